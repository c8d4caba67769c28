"""Whatever is solid between knee and head height is in the way, whatever its class."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from shapely import Geometry

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Notice, Ref
from ifc_evac.building.survey import Fitting, Solid
from ifc_evac.building.tolerances import HEAD_M, KNEE_M, STEP_M
from ifc_evac.geometry import meshes
from ifc_evac.geometry.meshes import Body
from ifc_evac.geometry.polygons import grown, union
from ifc_evac.geometry.shadows import shadow
from ifc_evac.layout.floors.spaces import SpaceDraft

Sort = Literal["wall", "slab", "stair", "railing", "fitting"]
_BUT_STAIRS: tuple[Sort, ...] = ("wall", "slab", "railing", "fitting")

_OFF_GRID_M = 0.0037  # keeps a cut from running exactly along a face
_OVER_STEPS_M = 0.603  # the first treads of a stair can be stepped on from the side
_SMALL_PIECE_M2 = 1.5  # smaller furniture takes up its whole box
_FILLS_A_SPACE = 0.8
_SMALLEST_FILLED_M2 = 4.0  # a bath or a machine may really fill a smaller space


@dataclass(frozen=True, eq=False)
class Obstacle:
    """The `shape` in plan that an `element` takes up above some floor. `top` is its greatest height."""

    element: Solid | Fitting
    sort: Sort
    shape: Geometry
    top: float

    @property
    def ref(self) -> Ref:
        """That of its element, or of the assembly that this is a part of."""
        return self.element.whole if isinstance(self.element, Fitting) else self.element.ref


class Obstacles:
    """Solid `elements` by place and height. Only those that a question reaches are meshed and drawn."""

    def __init__(self, elements: Sequence[Solid | Fitting]) -> None:
        self._elements = elements
        boxes = [e.box if isinstance(e, Fitting) else e.body for e in elements]
        self._tree = shapely.STRtree([meshes.hull(box) for box in boxes])
        self._spans = np.array([(box.bottom, box.top) for box in boxes]).reshape(-1, 2)
        self._sorts = np.array([_sort(element) for element in elements], dtype=object)
        self._shapes: dict[tuple[int, float, float], Geometry] = {}

    def on(
        self,
        area: Geometry,
        z: float,
        sorts: Collection[Sort] = _BUT_STAIRS,
        *,
        height: float = HEAD_M,
        whole: bool = True,
        but: Container[Body] = (),
    ) -> list[Obstacle]:
        """Those of some `sorts` that stand in an `area` of a floor at `z`, up to a `height` above it.

        Unless they are wanted `whole`, their shapes may stop at the edge of the area, which is quicker.
        Walls whose bodies are in `but` are left out.
        """
        z = round(z, 2)
        low, high = z + KNEE_M + _OFF_GRID_M, z + height + _OFF_GRID_M
        shapely.prepare(area)
        near = (index for index in self._near(area, low, high) if self._sorts[index] in sorts)
        wanted = (i for i in near if self._sorts[i] != "wall" or self._elements[i].body not in but)
        found = (self._obstacle(index, z, height, None if whole else area) for index in wanted)
        return [obstacle for obstacle in found if area.intersects(obstacle.shape)]

    def _near(self, area: Geometry, low: float, high: float) -> list[int]:
        near = np.sort(self._tree.query(area))
        near = near[(self._spans[near, 0] < high) & (self._spans[near, 1] > low)]
        return list(near[shapely.intersects(area, self._tree.geometries[near])].tolist())

    def _obstacle(self, index: int, z: float, height: float, within: Geometry | None) -> Obstacle:
        element, sort, z = self._elements[index], self._sorts[index], round(z, 2)
        low, high = z + KNEE_M + _OFF_GRID_M, z + height + _OFF_GRID_M
        key = index, z, min(high, self._spans[index, 1])
        if (shape := self._shapes.get(key)) is None:
            shape = _shape(element, z + _OVER_STEPS_M if sort == "stair" else low, high, within)
            if within is None:
                self._shapes[key] = shape
        return Obstacle(element, sort, shape, self._spans[index, 1])

    def water(self, z: float) -> Geometry:
        """The plan of all water that lies no higher than a floor at `z`."""
        return union(
            meshes.footprint(e.body) for e in self._elements if e.kind == "water" and e.box.top < z + KNEE_M
        )

    def boxed(self, area: Geometry, low: float, high: float) -> list[tuple[Solid | Fitting, float]]:
        """The elements whose boxes meet an `area` between `low` and `high`, each with its bottom."""
        near = self._near(area, low, high)
        return sorted(((self._elements[i], float(self._spans[i, 0])) for i in near), key=lambda one: one[1])

    def taller_than(self, z: float, height: float) -> list[Obstacle]:
        """The fittings but for furniture that stand on a floor at `z` and are over this `height`."""
        reach = (
            (self._spans[:, 0] < z + HEAD_M) & (self._spans[:, 1] > z + height) & (self._sorts == "fitting")
        )
        tall = [n for n in np.flatnonzero(reach).tolist() if self._elements[n].kind in ("fixed", "transport")]
        return [found for n in tall if not (found := self._obstacle(n, z, HEAD_M, None)).shape.is_empty]


def in_the_way(
    fittings: Iterable[Fitting], spaces: Sequence[SpaceDraft], corrections: Corrections, notices: list[Notice]
) -> Iterator[Fitting]:
    """The `fittings` but for furniture, what the user calls passable, and volumes that fill `spaces`."""
    rooms = [
        s for s in spaces if s.role in ("room", "circulation") and s.footprint.area >= _SMALLEST_FILLED_M2
    ]
    tree = shapely.STRtree([room.footprint for room in rooms])
    for fitting in fittings:
        if given := corrections.of(fitting.ref.id).passable or corrections.of(fitting.whole.id).passable:
            if not given.value:
                yield fitting
        elif fitting.is_furniture:
            if corrections.settings.furniture:
                yield fitting
        elif room := next((rooms[i] for i in _near(tree, fitting) if _fills(fitting, rooms[i])), None):
            message = f"It fills {room.ref.label}, so it is taken as a zone, and not as an obstacle."
            override = fitting.ref.override(passable=False)
            notices.append(Notice("obstacle_ignored", message, fitting.ref, override, (fitting.whole,)))
        else:
            yield fitting


def names_of(obstacles: Iterable[Obstacle]) -> str:
    """The first of these `obstacles` by name, for a sentence."""
    labels = list(dict.fromkeys(obstacle.ref.label for obstacle in obstacles))
    return " and ".join(labels[:2]) + (" and more" if labels[2:] else "")


def _near(tree: shapely.STRtree, fitting: Fitting) -> list[int]:
    plan = meshes.hull(fitting.box)
    return sorted(tree.query(plan).tolist()) if plan.area >= _FILLS_A_SPACE * _SMALLEST_FILLED_M2 else []


def _fills(fitting: Fitting, room: SpaceDraft) -> bool:
    low, high, least = room.z + KNEE_M, room.z + HEAD_M, _FILLS_A_SPACE * room.footprint.area
    return all(
        shadow(body(), low, high).intersection(room.footprint).area >= least
        for body in (lambda: fitting.box, lambda: fitting.body)
    )


def _sort(element: Solid | Fitting) -> Sort:
    if isinstance(element, Fitting):
        return "railing" if element.kind == "railing" else "fitting"
    if element.kind == "stair":
        return "stair"
    return "slab" if element.kind in ("slab", "roof") else "wall"


def _shape(element: Solid | Fitting, low: float, high: float, within: Geometry | None) -> Geometry:
    body: Body
    if (
        isinstance(element, Fitting)
        and element.is_furniture
        and meshes.hull(element.box).area < _SMALL_PIECE_M2
    ):
        body = element.box
    else:
        body = element.body
    shape = shadow(body, low, high, within)
    low, high = max(low, body.bottom), min(high, body.top)
    # An opening with a threshold is still a way through.
    through = [cut for cut in element.cuts if cut.bottom < low + STEP_M and cut.top > high - 0.05]
    holes = [hole for cut in through if (hole := meshes.footprint(cut)).intersects(shape)]
    return shape.difference(grown(union(holes), 0.01)) if holes else shape
