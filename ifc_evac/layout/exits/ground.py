"""Where the ground is, and which places outside the walls are on it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.corrections import Settings
from ifc_evac.building.survey import Survey, SurveyedStorey
from ifc_evac.building.tolerances import CRACK_M, STEP_M
from ifc_evac.geometry import meshes
from ifc_evac.geometry.polygons import Array, grown, union
from ifc_evac.geometry.surfaces import Surfaces
from ifc_evac.phrases import metres

GRADE_M = 1.05  # the most steps at an entrance that models leave out: six risers
_NEAR_DATUM_M = 1.5
_TERRAIN_REACH_M = 3.0  # terrain is often cut back from the walls
_STEEPEST_TERRAIN = 10.0
_SPOTS_APART_M = 0.3
_GROUND_NAME = re.compile(
    r"(?<![a-z])ground|erdgescho|rez.de.ch|begane|planta baja|bottenplan|bottenvåning|stue(plan|etage)|"
    r"přízemí|(?<![a-z])(eg|gf|rdc|bg)(?![a-z])"
)
_BASEMENT_NAME = re.compile(
    r"basement|cellar|under.?ground|(lower|below).ground|keller|untergescho|tiefgarage|sous.sol|kelder|"
    r"s[oó]tano|källar|kjeller|kælder|kellari|подвал|(?<![a-z])(kg|ug)(?![a-z])|"
    r"(^|(level|floor|storey|niveau|ebene|planta) )([-\u2212]|b)0*[1-9]f?$"
)


@dataclass(frozen=True)
class Ground:
    """The `terrain`, if the model has one, and the ground `level` that applies where it has none."""

    level: float
    terrain: meshes.Relief | None
    evidence: str
    is_guess: bool
    paving: Surfaces = field(default_factory=lambda: Surfaces([]))  # slabs that lie beside the building

    def height(self, point: Array) -> float:
        """That of the terrain at a `point`, or else of lower paving, or else the ground's level."""
        height = self.terrain.height(point) if self.terrain else None
        return self._paved(point) if height is None else height

    def reaches(self, point: Array, z: float) -> bool:
        """With no terrain, a place outside the walls and below the ground level is taken to be on a slope."""
        height = self.terrain.height(point) if self.terrain else None
        return z <= self._paved(point) + GRADE_M if height is None else abs(z - height) <= GRADE_M

    def drops(self, deck: Geometry, z: float, within: Geometry) -> Geometry:
        """A rim round a `deck` at height `z`, `within` an area, where the ground is too far below it."""
        falls = [spot for spot in spots_round(deck, within) if z - self.height(spot) > GRADE_M]
        return union(grown(shapely.points(np.reshape(falls, (-1, 2))), _SPOTS_APART_M / 2))

    def _paved(self, point: Array) -> float:
        under = self.paving.near(shapely.points(point), -np.inf, self.level + GRADE_M)
        return min(self.level, max((surface.z for surface in under), default=self.level))


def find_ground(
    survey: Survey,
    settings: Settings,
    thresholds: Sequence[tuple[Array, float]],
    floors: Sequence[float],
    decks: Surfaces,
) -> Ground:
    """`thresholds` are where doors and stairs end outside the walls, and `floors` the levels' heights.

    One of the `decks`, which are the floors in the open air, may bridge from a threshold to the terrain.
    """
    if settings.ground_level_m is not None:
        evidence = metres(settings.ground_level_m, "+.2f") + ", from the scenario"
        return Ground(settings.ground_level_m + survey.datum_m, None, evidence, False)
    level, evidence, is_guess = nominal_level(survey, [z for _, z in thresholds], floors)
    faces = [meshes.facing_up(body, 0, _STEEPEST_TERRAIN, either_way=True) for body in survey.terrain]
    terrain = meshes.Relief(np.concatenate([np.zeros((0, 3, 3)), *faces]), _TERRAIN_REACH_M)
    heights = [(terrain.height(point), z) for point, z in thresholds]
    reached = (decks.near(shapely.points(point), z - STEP_M, z + STEP_M) for point, z in thresholds)
    bridges = dict.fromkeys(chain.from_iterable(reached)) if len(terrain.triangles) else {}
    ends = ((terrain.height(spot), deck.z) for deck in bridges for spot in spots_round(deck.polygon))
    if any(height is not None and abs(z - height) <= GRADE_M for height, z in chain(heights, ends)):
        return Ground(level, terrain, "the model's terrain", False)
    misfit = any(height is not None for height, _ in heights)
    evidence = metres(level - survey.datum_m, "+.2f") + f", {evidence}"
    evidence += "; the terrain meets no door" if misfit else ""
    return Ground(level, None, evidence, is_guess or misfit)


def nominal_level(survey: Survey, doors: Sequence[float], floors: Sequence[float]) -> tuple[float, str, bool]:
    """The height of the ground floor, the evidence for it, and whether it is only a guess."""
    storeys = sorted(survey.storeys, key=lambda storey: abs(storey.elevation_m - survey.datum_m))
    upper = [s for s in storeys if not _BASEMENT_NAME.search(s.ref.label.casefold())]
    entrances = [s for s in storeys if s.is_entrance]
    # A storey with no floor of its own may only mark the sea level or the foundations.
    built = [s for s in upper if any(_is_storey_of(z, s, storeys) for z in floors)]
    named = [s for s in upper if _GROUND_NAME.search(s.ref.label.casefold())]
    # A name alone does not lift the ground to a storey that no outer door is on.
    named = [s for s in named if not doors or s.elevation_m <= min(doors) or _has_door(s, doors)]
    for found, reason in (
        (entrances if len(entrances) == 1 else [], "marked as the entrance level"),
        (named, "named as the ground floor"),
        ([s for s in built if abs(s.elevation_m - survey.datum_m) <= _NEAR_DATUM_M], "at the model's datum"),
    ):
        if found:
            return found[0].elevation_m, f"as storey {found[0].ref.label!r} is {reason}", False
    if doors:
        return min(doors), "the height of the lowest door in an outer wall", True
    if built:
        return min(s.elevation_m for s in built), "the height of the lowest storey", True
    return survey.datum_m, "the model's datum", True


def _has_door(storey: SurveyedStorey, doors: Sequence[float]) -> bool:
    return any(abs(z - storey.elevation_m) <= _NEAR_DATUM_M for z in doors)


def _is_storey_of(z: float, storey: SurveyedStorey, storeys: Sequence[SurveyedStorey]) -> bool:
    apart = abs(storey.elevation_m - z)
    return apart <= min(_NEAR_DATUM_M, min(abs(other.elevation_m - z) for other in storeys) + GRADE_M)


def spots_round(polygon: Geometry, within: Geometry | None = None) -> Array:
    """Close points just outside a `polygon`, and `within` an area if one is given."""
    rim = grown(polygon, _SPOTS_APART_M / 2).boundary
    rim = rim if within is None else rim.intersection(within)
    return np.asarray(shapely.get_coordinates(shapely.segmentize(rim, _SPOTS_APART_M)))


def open_edges(polygon: Geometry, barriers: Geometry) -> list[Geometry]:
    """The stretches of its outline, wide enough to pass, along which nothing stands."""
    near = barriers.intersection(grown(polygon.envelope, 2 * CRACK_M))
    free = shapely.line_merge(polygon.boundary.difference(grown(near, STEP_M / 3)))
    return [line for line in shapely.get_parts(free) if line.length >= CRACK_M]
