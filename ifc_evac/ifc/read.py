"""Collects the elements that matter for egress from an IFC file into a survey."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

import ifcopenshell
import numpy as np

from ifc_evac.building.evidence import Kind, Notice, Ref
from ifc_evac.building.survey import (
    Fitting,
    LostWall,
    SharedCount,
    Solid,
    Survey,
    SurveyedOpening,
    SurveyedSpace,
    SurveyedStair,
    SurveyedStorey,
)
from ifc_evac.cores import beside
from ifc_evac.errors import InputError
from ifc_evac.geometry.meshes import Body, hull
from ifc_evac.geometry.polygons import XY, Array, enclosed_by, least_width, triangulated
from ifc_evac.ifc import facts, fire_safety
from ifc_evac.ifc.classes import Elements
from ifc_evac.ifc.facts import positive, text
from ifc_evac.ifc.leaves import leaves
from ifc_evac.ifc.overlong import truly_overlong
from ifc_evac.ifc.phases import absent_elements
from ifc_evac.ifc.properties import Properties, Property
from ifc_evac.ifc.relations import (
    ancestors,
    fillings,
    is_any,
    members,
    names,
    of_classes,
    openings,
    parent,
    predefined_type,
    wholes,
)
from ifc_evac.ifc.shapes import Shapes
from ifc_evac.ifc.units import Units

Entity = Any
MAX_SPACES = 50_000
MAX_ELEMENTS = 1_000_000
LARGEST_ELEMENT_M = 2_000.0  # no room, wall or slab is longer; a stray corner or a wrong unit makes it so
FARTHEST_ELEMENT_M = 50_000.0  # from the middle of the model
_MANY = 40  # elements to be boxed, for which another core is worth it
_MIN_SOLID_TRIANGLES = 8  # of a prism on a triangle
_NARROWEST_LAND_M = 3.0  # a narrower body is no terrain, whatever its name
_DOOR_NAME = re.compile(r"door|t[üu]e?r(e|en)?(?![a-z])|deur|porte|puerta|porta|dörr|дверь")
_WINDOW_NAME = re.compile(r"window|glas|glaz|fenster|raam|fenêtre|ventana|finestra|окно|louv|grill")


def read_survey(
    file: ifcopenshell.file,
    name: str,
    place: Array | None = None,
    offset: XY | None = None,
    meshes: dict[int, Any] | None = None,
) -> Survey:
    """All that matters for egress in `file`. Its elements' references carry its `name`.

    Args:
        place: The 4 x 4 matrix, in metres, from its world coordinates to those of the building.
        offset: That of the survey, if another file has set it.
        meshes: As `made` of `Shapes`.
    """
    return _Reader(file, name, place, meshes).survey(offset)


def _is_collapsed(element: Entity, body: Body) -> bool:
    """It is meant to be a solid, and its profile has no area."""
    return len(body.triangles) < _MIN_SOLID_TRIANGLES and any(
        shape.RepresentationType == "SweptSolid" for shape in element.Representation.Representations
    )


def _is_near(body: Body) -> bool:
    corners = body.triangles.reshape(-1, 3)
    low, high = corners.min(axis=0), corners.max(axis=0)
    return bool((high - low).max() <= LARGEST_ELEMENT_M and abs(low).max() <= FARTHEST_ELEMENT_M)


class _Reader:
    def __init__(
        self, file: ifcopenshell.file, name: str, place: Array | None, meshes: dict[int, Any] | None
    ) -> None:
        self.file, self.name, self.units = file, name, Units.of(file)
        self._swing_origin = fire_safety.swing_origin(file)
        self._read: dict[Kind, list[Properties]] = defaultdict(list)
        self.shapes = Shapes(file, self.units.metres, place, meshes)
        self.notices: list[Notice] = []
        self.inputs: dict[str, dict[str, object]] = {}
        self._sets: dict[int, dict[str, Property]] = {}
        self._ids: Counter[str] = Counter()
        self._far_flung: dict[int, bool] = {}
        self._hosts: dict[int, tuple[Body, ...]] = {}

    def survey(self, offset: XY | None) -> Survey:
        spaces = of_classes(self.file, "IfcSpace")
        if len(spaces) > MAX_SPACES or len(self.file.by_type("IfcElement")) > MAX_ELEMENTS:
            raise InputError(
                f"The model is over the limit of {MAX_SPACES:,} spaces or {MAX_ELEMENTS:,} elements. "
                "Export one building at a time, and the architecture alone."
            )
        self.elements = elements = Elements(self.file, absent_elements(self.file, self.notices))
        spaces, doors, stairs, solids = (
            elements.present(spaces),
            elements.doors,
            elements.stairs,
            elements.solids,
        )
        holes = [opening for element in solids for opening in elements.present(openings(element))]
        door_holes = {door: hole for door in doors if (hole := self._own_opening(door))}
        meshed = [*spaces, *solids, *holes, *door_holes.values(), *(p for parts in stairs for p in parts)]
        boxed = [*elements.fittings, *door_holes]
        with beside(
            lambda: {e.id(): self.shapes.measure(e) for e in boxed}, is_long=len(boxed) > _MANY
        ) as boxes:
            self.shapes.load([*meshed, *(door for door in doors if door not in door_holes)])
            self.shapes.boxes = boxes()
        self.shapes.centre_on(meshed)
        if offset is not None:
            self.shapes.offset = np.array([*offset, 0.0])
        self.shapes.load(door for door, hole in door_holes.items() if self._body(hole) is None)
        self._require_building_size(meshed)
        door_bodies = filter(None, (self._body(door_holes.get(door, door)) for door in doors))
        self.notices += self.units.doubts([b.top - b.bottom for b in door_bodies if b.top > b.bottom])
        self._report_failures([*spaces, *solids, *holes, *doors, *(p for parts in stairs for p in parts)])
        storeys, datum = self._storeys()
        building = of_classes(self.file, "IfcBuilding", "IfcSite", "IfcProject")[0]
        # A second building's properties are not read, so the first cannot speak for it.
        alone = [Properties(building, self._sets)] if len(of_classes(self.file, "IfcBuilding")) <= 1 else []
        whole, surveyed = self._ref(building, "building"), tuple(map(self._space, spaces))
        return Survey(
            building=whole,
            offset=(float(self.shapes.offset[0]), float(self.shapes.offset[1])),
            datum_m=datum,
            storeys=storeys,
            spaces=surveyed,
            solids=tuple(filter(None, (self._solid(element, kind) for element, kind in solids.items()))),
            openings=(
                *(self._door(door, door_holes.get(door)) for door in doors),
                *self._other_openings(solids),
            ),
            stairs=tuple(map(self._stair, stairs)),
            terrain=tuple(self._terrain()),
            fittings=tuple(filter(None, starmap(self._fitting, elements.fittings.items()))),
            shared_counts=tuple(self._shared_counts(spaces, surveyed)),
            inputs=self.inputs,
            notices=tuple(self.notices),
            lost_walls=tuple(self._lost_walls(solids)),
            fire_safety=fire_safety.fire_safety(alone, self._read["storey"], self._read["space"]),
        )

    def _own_opening(self, door: Entity) -> Entity | None:
        """Openings mesh far quicker than doors, and serve wherever the door has one to itself."""
        for relation in door.FillsVoids or ():
            opening = relation.RelatingOpeningElement
            if opening is not None and opening.Representation and len(self._fillings(opening)) == 1:
                return opening
        return None

    def _body(self, element: Entity) -> Body | None:
        body = self.shapes.body(element)
        if body is not None and element.id() not in self._far_flung:
            self._far_flung[element.id()] = not _is_near(body)
        return None if body is None or self._far_flung[element.id()] or _is_collapsed(element, body) else body

    def _failed(self, element: Entity) -> bool:
        return self.shapes.failed(element) or self._body(element) is not self.shapes.body(element)

    def _require_building_size(self, elements: list[Entity]) -> None:
        sound = sum(self._body(element) is not None for element in elements)
        if sum(self._far_flung.values()) > sound:
            raise InputError(
                f"Most of the model's elements are over {LARGEST_ELEMENT_M / 1000:g} km long, or far apart. "
                "Its length unit is probably wrong: correct the project's units and export it again."
            )
        far = {e: body for e in elements if self._far_flung.get(e.id()) and (body := self.shapes.body(e))}
        spaces = (element for element in far if element.is_a("IfcSpace"))
        others = filter(None, map(self._body, elements))
        for element, length in truly_overlong(far, others, spaces, LARGEST_ELEMENT_M):
            raise InputError(
                f"The {element.is_a()} {self._ref(element, 'other').label} is {length:,.0f} m long; "
                f"the limit for an element is {LARGEST_ELEMENT_M / 1000:g} km. "
                "Divide it, or export a part of the building."
            )

    def _report_failures(self, elements: list[Entity]) -> None:
        for element in filter(self._failed, elements):
            fault = (
                "reaches far beyond the building" if self._far_flung.get(element.id()) else "cannot be built"
            )
            message = f"The body of this {element.is_a()} {fault}, and is left out. Correct it in the model."
            self.notices.append(Notice("geometry_failed", message, self._ref(element, "other")))

    def _lost_walls(self, solids: dict[Entity, str]) -> Iterator[LostWall]:
        for element, kind in solids.items():
            if kind == "wall" and self._failed(element) and (placement := self.shapes.placement(element)):
                yield LostWall(self._ref(element, "other"), placement)

    def _ref(self, element: Entity, kind: Kind) -> Ref:
        global_id = text(element.GlobalId)
        unique = global_id or f"#{element.id()}"
        storey = next((a for a in ancestors(element) if a.is_a("IfcBuildingStorey")), None)
        if kind not in ("other", "obstacle"):
            self._ids[unique] += 1
            unique += f"~{self._ids[unique]}" if self._ids[unique] > 1 else ""
        storey_name = None if storey is None else text(storey.Name) or text(storey.GlobalId)
        long_name = text(getattr(element, "LongName", None))
        place = element.id(), self.name, storey_name
        ref = Ref(unique, kind, text(element.Name), long_name, storey_name, global_id or None, *place)
        if unique != (global_id or f"#{element.id()}"):
            message = f"Another element has the same GlobalId. Here it is called {unique}."
            self.notices.append(Notice("duplicate_global_id", message, ref))
        return ref

    def _properties(self, element: Entity, ref: Ref) -> Properties:
        properties = Properties(element, self._sets)
        self._read[ref.kind].append(properties)
        if values := properties.inputs(self.units):
            self.inputs[ref.id] = self.inputs.get(ref.id, {}) | values
        return properties

    def _storeys(self) -> tuple[tuple[SurveyedStorey, ...], float]:
        elements = of_classes(self.file, "IfcBuildingStorey")
        placed = [self.shapes.placement(storey) for storey in elements]
        stated = [
            s.Elevation * self.units.metres if isinstance(s.Elevation, float | int) else None
            for s in elements
        ]
        both = [(p.origin[2], s) for p, s in zip(placed, stated, strict=True) if p and s is not None]
        # Some exporters leave every storey's placement at one height and state the elevations alone.
        flat = len({round(z, 2) for z, _ in both}) == 1 < len({round(s, 2) for _, s in both})
        datum = float(np.median([z if flat else z - s for z, s in both])) if both else 0.0
        storeys = []
        for element, placement, elevation in zip(elements, placed, stated, strict=True):
            ref = self._ref(element, "storey")
            height = placement.origin[2] if placement and not flat else datum + (elevation or 0)
            storeys.append(
                SurveyedStorey(ref, height, self._properties(element, ref).is_true("EntranceLevel"))
            )
        return tuple(sorted(storeys, key=lambda storey: storey.elevation_m)), datum

    def _space(self, space: Entity) -> SurveyedSpace:
        ref = self._ref(space, "space")
        properties = self._properties(space, ref)
        body, count = self._body(space), facts.head_count(properties)
        if unread := facts.unread_head_count(properties):
            message = f"Its {unread} is not a plain number of people, and is not used. Give its occupants."
            self.notices.append(Notice("head_count_unread", message, ref))
        if body is None and (lines := self.shapes.outline(space)) is not None:
            triangles = triangulated(enclosed_by(lines[..., :2]), float(lines[..., 2].min()))
            body = Body(triangles) if len(triangles) else None
        return SurveyedSpace(
            ref=ref,
            body=body,
            placement=self.shapes.placement(space),
            descriptions=facts.descriptions(space, properties),
            occupants=count,
            area_per_occupant_m2=facts.area_per_occupant(properties, self.units),
            stated_area_m2=facts.stated_area(properties, self.units),
            is_external=facts.is_external(space, properties),
            is_gross_area=getattr(space, "PredefinedType", None) == "GFA",
            occupancy_group=fire_safety.stated_group(properties),
            occupancy_words=fire_safety.occupancy_words(properties),
            usual_occupants=facts.usual_head_count(properties),
            fire_exit=fire_safety.fire_exit(properties),
        )

    def _shared_counts(
        self, spaces: list[Entity], surveyed: tuple[SurveyedSpace, ...]
    ) -> Iterator[SharedCount]:
        ids = {space.id(): own.ref.id for space, own in zip(spaces, surveyed, strict=True)}
        for group in of_classes(self.file, "IfcZone", "IfcSpatialZone", "IfcBuildingStorey", "IfcBuilding"):
            count = facts.head_count(Properties(group, self._sets))
            if count and count.value:
                inside = tuple(ids[member.id()] for member in members(group) if member.id() in ids)
                yield SharedCount(self._ref(group, "other"), count, inside)

    def _terrain(self) -> Iterator[Body]:
        named = [element for element in self.elements.named_land if not element.is_a("IfcSlab")]
        self.shapes.load([*self.elements.land, *named])
        yield from filter(None, map(self.shapes.body, self.elements.land))
        for element in named:
            body = self.shapes.body(element)
            if body and element in self.elements.fittings and least_width(hull(body)) >= _NARROWEST_LAND_M:
                del self.elements.fittings[element]
                yield body

    def _solid(self, element: Entity, kind: Any) -> Solid | None:
        if (body := self._body(element)) is None:
            return None
        is_land = kind == "slab" and element in self.elements.named_land
        return Solid(self._ref(element, "other"), kind, body, self._cuts(element, kind), is_land)

    def _cuts(self, element: Entity, kind: str) -> tuple[Body, ...]:
        """The openings of an element and of its wholes. A window leaves a wall closed."""
        holes = [hole for whole in (element, *wholes(element)) for hole in openings(whole)]
        if kind not in ("slab", "roof"):
            holes = [hole for hole in holes if not any(f.is_a("IfcWindow") for f in self._fillings(hole))]
        self.shapes.load(holes)
        return tuple(filter(None, map(self._body, self.elements.present(holes))))

    def _fitting(self, element: Entity, kind: Any) -> Fitting | None:
        box = self.shapes.box(element)
        if box is None or not _is_near(box):
            return None
        named = [whole for whole in wholes(element) if text(whole.Name) and not is_any(whole, "IfcRoof")]
        ref = self._ref(element, "obstacle")
        whole = self._ref(named[-1], "obstacle") if named and not named[-1].is_a("IfcStair") else ref
        if kind == "transport" and predefined_type(element) in ("ESCALATOR", "MOVINGWALKWAY"):
            message = "An escalator or moving walkway is not counted as a way out."
            self.notices.append(Notice("escalator_not_a_route", message, ref))
        mesh = partial(self.shapes.on_demand, element)
        return Fitting(ref, whole, kind, box, mesh, self._cuts(element, kind))

    def _fillings(self, opening: Entity) -> list[Entity]:
        return self.elements.present(fillings(opening))

    def _host(self, opening: Entity | None) -> tuple[Body, ...]:
        host = None if opening is None else parent(opening)
        if host is None or not host.is_a("IfcElement"):
            return ()
        if host.id() not in self._hosts:
            self._hosts[host.id()] = tuple(filter(None, map(self._body, self.elements.parts(host))))
        return self._hosts[host.id()]

    def _door(self, door: Entity, opening: Entity | None) -> SurveyedOpening:
        ref = self._ref(door, "door")
        if opening is not None:
            self._properties(opening, ref)
        properties = self._properties(door, ref)
        hole = None if opening is None else self._body(opening)
        return SurveyedOpening(
            ref=replace(ref, mark=facts.door_mark(door, properties)),
            filling="door",
            body=hole or self._body(door),
            body_is_opening=hole is not None,
            host=self._host(opening),
            placement=self.shapes.placement(door),
            overall_width_m=positive(getattr(door, "OverallWidth", None), self.units.metres),
            overall_height_m=positive(getattr(door, "OverallHeight", None), self.units.metres),
            leaves=leaves(door, properties, self.units, self.shapes, self._swing_origin),
            fire_exit=fire_safety.fire_exit(properties),
            fire_rating=fire_safety.fire_rating(properties),
            own_box=self.shapes.box(door) if hole else None,
        )

    def _other_openings(self, solids: dict[Entity, str]) -> Iterator[SurveyedOpening]:
        holes = [hole for element, kind in solids.items() if kind == "wall" for hole in openings(element)]
        for opening in self.elements.present(holes):
            filled, body = self._fillings(opening), self._body(opening)
            if body is None or (len(filled) == 1 and filled[0].is_a("IfcDoor")):
                continue
            is_proxy = len(filled) == 1 and filled[0] in self.elements.fillers
            words = names(filled[0]) if is_proxy else ""
            if is_proxy and _DOOR_NAME.search(words):
                door = self._door(filled[0], opening)
                message = "It is not an IfcDoor. By its name and its opening it is taken as a door."
                self.notices.append(
                    Notice("door_assumed", message, door.ref, door.ref.override(blocked=True))
                )
                yield door
            elif filled and (not is_proxy or _WINDOW_NAME.search(words)):
                ref = self._ref(filled[0], "other")
                mesh = partial(self.shapes.on_demand, filled[0])
                yield SurveyedOpening(ref, "window", body, True, self._host(opening), None, window=mesh)
            else:
                ref, doubt = self._ref(filled[0] if is_proxy else opening, "door"), ""
                self._properties(opening, ref)
                if is_proxy:
                    doubt = "it fills an opening, and is neither an IfcDoor nor an IfcWindow"
                elif fillings(opening):
                    doubt = "what stood in this opening is demolished, and it may be closed up"
                yield SurveyedOpening(ref, "nothing", body, True, self._host(opening), None, doubt=doubt)

    def _stair(self, parts: list[Entity]) -> SurveyedStair:
        ref = self._ref(parts[0], "stair")
        for part in parts[1:]:
            self._properties(part, ref)
        properties = self._properties(parts[0], ref)
        return SurveyedStair(
            ref=ref,
            is_ramp=parts[0].is_a().startswith("IfcRamp"),
            bodies=tuple(filter(None, map(self._body, parts))),
            riser_m=facts.step_size(parts, properties, "RiserHeight", self.units),
            tread_m=facts.step_size(parts, properties, "TreadLength", self.units),
            has_parts=len(parts) > 1,
            names=" ".join(map(names, parts)),
            fire_exit=fire_safety.fire_exit(properties),
        )
