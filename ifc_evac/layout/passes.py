"""The passes of the layout. Each takes the records of earlier ones, and returns its own with notices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import shapely

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.evidence import Notice, Override
from ifc_evac.building.survey import Solid, Survey, SurveyedStair
from ifc_evac.building.tolerances import STEP_M
from ifc_evac.building.uses import UseTable
from ifc_evac.geometry import meshes
from ifc_evac.geometry.polygons import union
from ifc_evac.geometry.surfaces import Surface, Surfaces
from ifc_evac.layout.doors.connections import Site, door_passages, drop_doors_in_series, hold_back_lift_doors
from ifc_evac.layout.doors.frames import DoorFrame, find_frames, mark_doubles, shared_corrections
from ifc_evac.layout.doors.unhosted import position_unhosted_doors
from ifc_evac.layout.exits import exit_doors
from ifc_evac.layout.exits.assumed_passages import assumed_passages
from ifc_evac.layout.exits.discharge import judge_discharge
from ifc_evac.layout.exits.ground import find_ground, nominal_level
from ifc_evac.layout.exits.places_of_safety import mark_safe_floors, paving, raised_ground, thresholds
from ifc_evac.layout.exits.yards import find_outdoor_spaces
from ifc_evac.layout.floors import slabs
from ifc_evac.layout.floors.clearing import cleared
from ifc_evac.layout.floors.derived import adopt_floors, derived_spaces, name_derived
from ifc_evac.layout.floors.levels import add_obstacles, add_screens, find_levels
from ifc_evac.layout.floors.missing_walls import assume_partitions
from ifc_evac.layout.floors.regions import Regions, find_regions
from ifc_evac.layout.floors.spaces import SpaceDraft, find_spaces
from ifc_evac.layout.floors.storeys import Storeys
from ifc_evac.layout.floors.walkable import LevelPlan, Surroundings, plan_level
from ifc_evac.layout.incomplete import gaps_in_the_model
from ifc_evac.layout.obstacles import Obstacles, in_the_way
from ifc_evac.layout.passages import PassageDraft
from ifc_evac.layout.stairs.connections import (
    assumed_flights,
    dead_ends,
    drop_doubles,
    flight_passage,
)
from ifc_evac.layout.stairs.flights import FlightDraft, measure, missing_landings
from ifc_evac.layout.stairs.ramps import is_ramp, sloping_slabs
from ifc_evac.layout.stairs.treads import Stacks


@dataclass(frozen=True)
class Elements:
    """Spaces, doors and stairs, each measured by itself.

    Attributes:
        placed: The `spaces` that have a floor of their own.
        flights: By stair.
        slab_tops: The level faces of slabs. `landings` are those of stairs that serve as floors.
        floors: The slab tops and the footprints of spaces.
        covers: The slabs and roofs.
        corrections: With what is said of a doubled door passed on to the one that counts.
    """

    spaces: Sequence[SpaceDraft]
    placed: Sequence[SpaceDraft]
    frames: Sequence[DoorFrame]
    flights: Mapping[SurveyedStair, Sequence[FlightDraft]]
    slab_tops: Sequence[Surface]
    landings: Sequence[Surface]
    floors: Surfaces
    covers: Surfaces
    obstacles: Obstacles
    corrections: Corrections
    notices: Sequence[Notice]

    @property
    def all_flights(self) -> list[FlightDraft]:
        """Those of every stair."""
        return [flight for own in self.flights.values() for flight in own]


@dataclass(frozen=True)
class LaidFloors:
    """The walkable floors of each level in `plans`, and the `storeys` that the levels belong to."""

    plans: Sequence[LevelPlan]
    storeys: Storeys
    notices: Sequence[Notice]


@dataclass(frozen=True)
class Grounded:
    """The regions and the ground, as the `site` in which passages are sought."""

    site: Site
    notices: Sequence[Notice]


@dataclass(frozen=True)
class Joined:
    """The `passages` between regions, and all `spaces`, with the derived floors that are in use.

    The regions of its `site` are clear of obstacles.
    """

    site: Site
    passages: Sequence[PassageDraft]
    spaces: Sequence[SpaceDraft]
    notices: Sequence[Notice]


def measure_elements(survey: Survey, corrections: Corrections, uses: UseTable) -> Elements:
    """Finds the footprint and use of each space, the frame of each door and the flights of each stair."""
    notices: list[Notice] = []
    tops = slabs.slab_tops(survey.solids)
    spaces = find_spaces(survey, corrections, uses, Surfaces(tops), notices)
    placed = [space for space in spaces if not space.left_out and not space.footprint.is_empty]
    frames = position_unhosted_doors(find_frames(survey.openings), survey.solids, placed)
    mark_doubles(frames)
    rooms = [Surface(space.z, space.footprint) for space in placed if space.role != "void"]
    floors = Surfaces([*tops, *rooms])
    notices += slabs.covered_basins(survey.solids, Surfaces(tops), Surfaces(rooms))
    flights, landings = _measure_stairs(survey, placed, floors, frames)
    corrections = shared_corrections(frames, corrections)
    ramps = {body for stair, own in flights.items() if own for body in stair.bodies}
    solids = [solid for solid in survey.solids if solid.body not in ramps]
    solids += [Solid(stair.ref, "stair", body) for stair in survey.stairs for body in stair.bodies]
    obstacles = Obstacles([*solids, *in_the_way(survey.fittings, placed, corrections, notices)])
    covers = slabs.covers(survey.solids, tops)
    return Elements(
        spaces, placed, frames, flights, tops, landings, floors, covers, obstacles, corrections, notices
    )


def lay_floors(survey: Survey, elements: Elements, uses: UseTable) -> LaidFloors:
    """Groups the `elements` into levels, and finds the obstacles and the walkable floor of each."""
    notices: list[Notice] = []
    placed, flights, frames = elements.placed, elements.all_flights, elements.frames
    levels = find_levels(placed, [*elements.slab_tops, *elements.landings], missing_landings(flights), frames)
    add_obstacles(levels, survey.solids, frames, flights)
    covers = elements.covers
    for level in levels:
        add_screens(level, elements.obstacles, covers)
        assume_partitions(level, survey.lost_walls, notices)
        find_outdoor_spaces(level, covers)
    outlines = [space for space in elements.spaces if space.within]
    surroundings = Surroundings(
        placed,
        elements.floors,
        covers,
        _with_stairs(placed, flights),
        elements.corrections,
        outlines,
        flights,
    )
    plans = [plan_level(level, surroundings, notices) for level in levels]
    storeys = Storeys(survey, levels)
    adopt_floors(plans, elements.spaces, notices)
    name_derived(plans, storeys, elements.corrections, uses)
    return LaidFloors(plans, storeys, notices)


def find_regions_and_ground(survey: Survey, elements: Elements, floors: LaidFloors) -> Grounded:
    """Finds the ground and the `floors` that are safe, and joins the others into regions."""
    notices: list[Notice] = []
    plans, flights, corrections = floors.plans, elements.all_flights, elements.corrections
    outer = thresholds(plans, elements.frames, flights)
    decks = Surfaces([Surface(f.z, f.polygon) for plan in plans for f in plan.floors if f.open_air])
    ground = find_ground(survey, corrections.settings, outer, [plan.level.z for plan in plans], decks)
    if corrections.settings.ground_level_m is None:
        ground = replace(ground, paving=paving(elements.slab_tops, plans, ground.level))
    if ground.is_guess:
        override = Override.of("settings", {"ground_level_m": round(float(ground.level - survey.datum_m), 2)})
        message = "The ground is taken to be at " + ground.evidence + "."
        notices.append(Notice("ground_assumed", message, None, override))
    mark_safe_floors(plans, ground, flights, elements.obstacles, elements.covers, corrections)
    regions = Regions([region for plan in plans for region in find_regions(plan, corrections)])
    lifts = union(meshes.hull(solid.body) for solid in survey.solids if solid.kind == "lift")
    return Grounded(
        Site(plans, regions, ground, corrections, elements.spaces, lifts, elements.obstacles), notices
    )


def join_regions(survey: Survey, elements: Elements, site: Site, uses: UseTable) -> Joined:
    """Ties each door and flight to the regions of the `site`, and assumes the passages that people need."""
    notices: list[Notice] = []
    corrections = site.corrections
    flights = [
        flight_passage(stair, f, site, notices) for stair, own in elements.flights.items() for f in own
    ]
    drop_doubles(flights, notices)
    doors = list(door_passages(survey.openings, elements.frames, site, notices))
    drop_doors_in_series(doors, notices)
    hold_back_lift_doors([*doors, *flights], elements.frames, site)
    passages = [
        *doors,
        *flights,
        *assumed_flights(site, flights, notices),
        *exit_doors.added_passages(corrections, site.regions),
    ]
    exit_doors.declare_exits(passages, corrections, notices)
    notices += judge_discharge(site, [*doors, *flights])
    passages += assumed_passages(site, passages, notices)
    exit_doors.open_porches(passages)
    notices += [*dead_ends(passages), *gaps_in_the_model(site, passages, survey.solids)]
    notices += raised_ground(passages, site.plans)
    derived = derived_spaces(site.regions.all, passages, corrections, uses, notices)
    regions = cleared(site, passages, Surfaces(elements.slab_tops), notices)
    notices += (passage.held_back for passage in passages if passage.held_back and passage.refusal)
    return Joined(replace(site, regions=regions), passages, [*elements.spaces, *derived], notices)


def _measure_stairs(
    survey: Survey, spaces: Sequence[SpaceDraft], floors: Surfaces, frames: Sequence[DoorFrame]
) -> tuple[dict[SurveyedStair, list[FlightDraft]], list[Surface]]:
    doors = Surfaces([Surface(frame.sill, frame.seal) for frame in frames if frame.opening.filling == "door"])
    stairs: dict[SurveyedStair, list[FlightDraft]] = {}
    landings: list[Surface] = []
    stacks = Stacks()
    for stair in survey.stairs:
        stairs[stair], stops = measure(stair, floors, doors, stacks)
        landings += stops
    ground, *_ = nominal_level(survey, [], [floor.z for floor in floors.all])
    for slope in sloping_slabs(survey.solids, spaces):
        flights, _ = measure(slope, floors, doors, stacks)
        if ramps := [flight for flight in flights if is_ramp(flight, ground)]:
            stairs[slope] = ramps
    return stairs, landings


def _with_stairs(spaces: Sequence[SpaceDraft], flights: Sequence[FlightDraft]) -> set[SpaceDraft]:
    """The rooms in which a modelled stair starts, ends or passes."""
    tree = shapely.STRtree([space.footprint for space in spaces])
    return {
        spaces[index]
        for flight in flights
        for index in tree.query(shapely.LineString(flight.path), predicate="intersects")
        if flight.lower.z - STEP_M <= spaces[index].top and spaces[index].z <= flight.upper.z + STEP_M
    }
