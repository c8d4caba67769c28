"""The records of the studies' JSON files, field for field, in SI units. What does not exist is None."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Literal

from ifc_evac.results.records import Caution, Element, InputFile

MORE_SHARE = 0.05  # the greatest load is confirmed by solving with this share more


@dataclass(frozen=True)
class Times:
    """One solved building. Times are in seconds, leave out the trapped, and are None if everybody is.

    Attributes:
        occupants, trapped_occupants: Everybody, and those with no way out.
        shortest_evacuation_time_s, lower_bound_s, nearest_exit_time_s, time_step_s: As in `BuildingResult`.
        notes: What casts doubt on these times.
    """

    occupants: float
    trapped_occupants: float
    shortest_evacuation_time_s: float | None
    lower_bound_s: float | None
    nearest_exit_time_s: float | None
    time_step_s: float
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Record:
    """What the JSON file of every study starts with.

    Attributes:
        format_version, version: Of the file's format, and of ifc-evac.
        study: The name of the command.
    """

    format_version: int
    version: str
    study: str

    def to_json(self) -> str:
        """The text of the study's JSON file."""
        return json.dumps(self, default=vars, indent=1, allow_nan=False) + "\n"


@dataclass(frozen=True)
class StudyResults(Record):
    """What every study of a model starts with.

    Attributes:
        input, warnings: As in the `Results` of its analysis.
        baseline: The times of the building as it is.
    """

    input: InputFile
    baseline: Times
    warnings: tuple[Caution, ...]


@dataclass(frozen=True)
class Trapped:
    """The people in one space whom a loss cuts off.

    Attributes:
        space, occupants: The space, and how many of its people.
    """

    space: Element
    occupants: float


@dataclass(frozen=True)
class Loss:
    """One case of `what_if`.

    Attributes:
        name, lost: What is lost, in words and as elements.
        times: Of the building without it.
        newly_trapped_occupants, trapped_in: The people whom it cuts off, in all and by space.
        time_added_s, nearest_exit_time_added_s: Seconds more than the baseline; 0 within the solver's margin.
            None if people are cut off and the rest are no slower.
        single_point_of_failure: Whether it is one exit, stair or stairway, and cuts somebody off.
        required_time_s: RSET without it, from ignition.
        least_margin_s: The least margin of any space to its ASET. None if there is no ASET, if somebody is
            trapped, or if the loss comes later and single spaces have an ASET.
    """

    name: str
    lost: tuple[Element, ...]
    times: Times
    newly_trapped_occupants: float
    trapped_in: tuple[Trapped, ...]
    time_added_s: float | None
    nearest_exit_time_added_s: float | None
    single_point_of_failure: bool
    required_time_s: float | None = None
    least_margin_s: float | None = None


@dataclass(frozen=True)
class WhatIf(StudyResults):
    """The answer of `what_if`.

    Attributes:
        from_s: The seconds after the alarm at which the ways are lost.
        losses: The cases, the worst first.
    """

    from_s: float
    losses: tuple[Loss, ...]


@dataclass(frozen=True)
class SpaceLoad:
    """One space under the greatest load.

    Attributes:
        space, floor_area_m2: The space, and the m² of it that are filled.
        occupants: Those in it today who have a way out.
        most_occupants, limited_by: Its share of the greatest load, and what limits that.
    """

    space: Element
    floor_area_m2: float
    occupants: float
    most_occupants: int
    limited_by: Literal["density", "walk", "ways out"]


@dataclass(frozen=True)
class Growth:
    """How far today's load could grow in all spaces alike.

    Attributes:
        factor: On every head count, to within 2 % on the safe side.
        limited_by, space: What limits it, and the space that is full or too far away.
        times: With that load.
    """

    factor: float
    limited_by: Literal["density", "walk", "ways out"]
    space: Element | None
    times: Times | None


@dataclass(frozen=True)
class MostPeople(StudyResults):
    """The answer of `capacity`.

    Attributes:
        time_s, density_per_m2: As asked, in seconds and persons/m².
        most_occupants, limited_by: The greatest load that was found to leave in time, and what limits it.
        upper_bound_occupants: No spread over the same spaces does better.
        times, times_with_more: With that load, and with 5 % more people.
        growth: How far today's load could grow.
        spaces: The load of each space from which people walk today.
    """

    time_s: float
    density_per_m2: float
    most_occupants: int
    upper_bound_occupants: int
    limited_by: Literal["density", "walk", "ways out"]
    times: Times | None
    times_with_more: Times | None
    growth: Growth
    spaces: tuple[SpaceLoad, ...]


@dataclass(frozen=True)
class Widening:
    """One way that a proposal widens.

    Attributes:
        element: The door, opening or stair.
        width_m, proposed_width_m: Its width today and as proposed, in metres.
        time_one_increment_less_s: The shortest time in seconds if it alone is one increment narrower.
    """

    element: Element
    width_m: float
    proposed_width_m: float
    time_one_increment_less_s: float | None


@dataclass(frozen=True)
class Proposal(StudyResults):
    """The answer of `improve`.

    Attributes:
        time_s, increment_m, most_widening_m, locked: As asked, in seconds and metres.
        outcome, reason: Whether the time is met and, if it is not, why.
        total_widening_m, widenings: The metres added in all, and each way that is widened.
        times: With the proposal or, if the time is not met, with every widening allowed.
    """

    time_s: float
    increment_m: float
    most_widening_m: float
    locked: tuple[Element, ...]
    outcome: Literal["already met", "met", "not met"]
    reason: str | None
    total_widening_m: float
    widenings: tuple[Widening, ...]
    times: Times | None


@dataclass(frozen=True)
class Assignment:
    """The way out that one space is given.

    Attributes:
        space, occupants: The space, and the people who walk from it.
        redirected: Whether they leave the shortest way out.
        stairs: In the order of the walk.
        exits: Several only if everybody in it takes the nearest.
        evacuation_time_s: The seconds until the last of them is outside.
    """

    space: Element
    occupants: float
    redirected: bool
    stairs: tuple[Element, ...]
    exits: tuple[Element, ...]
    evacuation_time_s: float


@dataclass(frozen=True)
class Guidance(StudyResults):
    """The answer of `guidance`.

    Attributes:
        guided_time_s: The seconds until everybody is out, if all follow the assignments.
        notes: What casts doubt on that time.
        assignments: One for each space from which people walk.
    """

    guided_time_s: float | None
    notes: tuple[str, ...]
    assignments: tuple[Assignment, ...]


@dataclass(frozen=True)
class Sample:
    """One draw of `uncertainty`.

    Attributes:
        occupants_factor, speed_factor, pre_movement_factor: On all head counts, speeds and pre-movement
            times.
        nearest_exit_time_s: The result, in seconds.
        stair_speed_m_s: The free speed on stairs, if it was drawn from the spread measured in drills.
    """

    occupants_factor: float
    speed_factor: float
    pre_movement_factor: float
    nearest_exit_time_s: float
    stair_speed_m_s: float | None = None


@dataclass(frozen=True)
class Percentile:
    """One percentile of the sampled times.

    Attributes:
        time_s: Its value, in seconds.
        low_s, high_s: The ends of its 95 % confidence interval, where there are samples enough.
    """

    time_s: float
    low_s: float | None
    high_s: float | None


@dataclass(frozen=True)
class Uncertainty(StudyResults):
    """The answer of `uncertainty`.

    Attributes:
        seed, vary_occupants, vary_speed, vary_pre_movement: As asked.
        median, percentile_95: Of the nearest-exit time.
        notes: What casts doubt on the samples.
        samples: In the order in which they were drawn.
    """

    seed: int
    vary_occupants: float
    vary_speed: float
    vary_pre_movement: float
    median: Percentile
    percentile_95: Percentile
    notes: tuple[str, ...]
    samples: tuple[Sample, ...]


@dataclass(frozen=True)
class FigureChange:
    """A time or a head count of the building, in two analyses.

    Attributes:
        field: Its name in `BuildingResult`.
        before, after: In seconds or persons.
        change: After less before; 0 for a time within the solver's margin.
    """

    field: str
    before: float | None
    after: float | None
    change: float | None


@dataclass(frozen=True)
class CheckChange:
    """A check whose status changed, or that still fails with other figures.

    Attributes:
        rule, element: The clause, and what was checked.
        before, after: Its status; None where it was not checked.
        measured_before, measured_after, limit_before, limit_after, unit: Its figures, and their unit.
    """

    rule: str
    element: Element
    unit: str
    before: str | None
    after: str | None
    measured_before: float | None
    measured_after: float | None
    limit_before: float | None
    limit_after: float | None


@dataclass(frozen=True)
class ElementChange:
    """An element that was added or removed, or one field of it that changed.

    Attributes:
        element, change: The space, door or stair, and what happened to it.
        field, before, after: The field of results.json and its two values; None unless it "changed".
    """

    element: Element
    change: Literal["added", "removed", "changed"]
    field: str | None
    before: float | str | bool | None
    after: float | str | bool | None


@dataclass(frozen=True)
class Changes(Record):
    """The answer of `compare`.

    Attributes:
        before, after: The input of each analysis.
        notes: What makes the two less alike than they look, such as trapped people or another code.
        figures: Both times and both head counts.
        checks, elements: Those that differ.
    """

    before: InputFile
    after: InputFile
    notes: tuple[str, ...]
    figures: tuple[FigureChange, ...]
    checks: tuple[CheckChange, ...]
    elements: tuple[ElementChange, ...]
