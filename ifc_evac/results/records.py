"""The records of results.json, field for field, in SI units. What does not exist is None."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ifc_evac.files.json_text import json_text

FORMAT_VERSION = 1
WIDER_BY_M = 0.1  # the widening for which `bottlenecks` gives the saving
SHORTEST_MEANS = "a best case: everybody is guided perfectly to the route that empties the building soonest"
NEAREST_MEANS = "an unmanaged estimate: everybody walks to the nearest exit and queues there"
TRAPPED_RULE = "No way out"  # the finding of those who are trapped
TIME_RULE = "RSET/ASET Safe egress time"

Status = Literal["pass", "fail", "unknown"]
Unit = Literal["m", "s", "persons", "degrees", ""]
Comparison = Literal["at most", "at least", ""]


@dataclass(frozen=True)
class OtherFile:
    """The `name` and the checksum `sha256` of a further IFC file of the building."""

    name: str
    sha256: str


@dataclass(frozen=True)
class InputFile:
    """The files that were analysed.

    Attributes:
        name, sha256: The model's file name and checksum.
        scenario: The scenario's file name, if there was one.
        other_files: The model's files after the first, if it has several.
    """

    name: str
    sha256: str
    scenario: str | None
    other_files: tuple[OtherFile, ...] = ()

    @property
    def names(self) -> str:
        """Those of all the model's files."""
        return " + ".join([self.name, *(file.name for file in self.other_files)])


@dataclass(frozen=True)
class Bottleneck:
    """What sets the time of one flow.

    Attributes:
        kind: A queue at a door, stair or narrow place, or else a long walk or a late start.
        id, global_id: Of the door or stair, or else of the space.
        description: The same in words, with its figures.
    """

    kind: Literal["door", "stair", "narrow place", "walk", "delay"]
    id: str | None
    global_id: str | None
    description: str


@dataclass(frozen=True)
class Element:
    """Names a part of the building.

    Attributes:
        kind: "space", "door", "exit", "stair" or "narrow place"; in a `CheckChange`, "element".
        id: By which a scenario picks it. A narrow place has the ids of the space that it lies in.
        global_id: Its IFC GlobalId, if it is in the file.
        name, storey: Its name, and that of its storey.
        label: What plans and sentences call it.
    """

    kind: str
    id: str | None
    global_id: str | None
    name: str
    storey: str | None
    label: str = ""


@dataclass(frozen=True)
class Saving:
    """One entry of `bottlenecks`: a way that limits the shortest time.

    Attributes:
        element: The way.
        width_m: Its clear width in metres; of a stair, that of its narrowest flight.
        saving_s: The estimated seconds saved if it alone were 0.1 m wider; 0 if under one time step.
        widen_with: The ways that limit the time next, and so hold back the saving.
        saving_together_s: The seconds saved if those are 0.1 m wider too. None if there are none.
    """

    element: Element
    width_m: float
    saving_s: float
    widen_with: tuple[Element, ...]
    saving_together_s: float | None


@dataclass(frozen=True)
class BuildingResult:
    """The results for the whole building. Times are in seconds, and None if everybody is trapped.

    Attributes:
        name, code: The building, and the code that was applied.
        occupants, trapped_occupants: Everybody, and those with no way out. The times leave the trapped out.
        shortest_evacuation_time_s: A best case under perfect guidance.
        lower_bound_s: No flow in the model can be quicker.
        nearest_exit_time_s: An unmanaged estimate: everybody walks to the nearest exit.
        bottleneck, nearest_exit_bottleneck: What sets each of the two times.
        method, time_step_s: How the shortest flow was found.
        assumptions: Sentences that hold for the whole analysis.
        key_assumptions: Those without which the times and the verdict would mislead.
        not_judged: The clauses that apply to this building and that ifc-evac does not judge.
        check_on_site: Those that apply, and that no model can show.
        required_time_s: RSET, from ignition: `detection_s`, `warning_s` and the nearest-exit time.
        pre_movement_s: The part of the nearest-exit time until all have set off from the last space out.
    """

    name: str
    occupants: float
    trapped_occupants: float
    shortest_evacuation_time_s: float | None
    lower_bound_s: float | None
    nearest_exit_time_s: float | None
    bottleneck: Bottleneck | None
    nearest_exit_bottleneck: Bottleneck | None
    code: str
    method: str
    time_step_s: float
    assumptions: tuple[str, ...]
    key_assumptions: tuple[str, ...] = ()
    not_judged: tuple[str, ...] = ()
    check_on_site: tuple[str, ...] = ()
    required_time_s: float | None = None
    detection_s: float = 0.0
    warning_s: float = 0.0
    pre_movement_s: float = 0.0


@dataclass(frozen=True)
class StoreyResult:
    """The results for a storey that has a floor.

    Attributes:
        id, global_id, name: As in `Element`.
        elevation_m: Its level, in metres.
        occupants, trapped_occupants: The people who start on it, and those with no way out.
        evacuation_time_s, nearest_exit_time_s: The latest time of its spaces in each flow, in seconds.
    """

    id: str
    global_id: str | None
    name: str
    elevation_m: float
    occupants: float
    trapped_occupants: float
    evacuation_time_s: float | None
    nearest_exit_time_s: float | None


@dataclass(frozen=True)
class SpaceResult:
    """The results for an IfcSpace, or for a floor derived in its place.

    Attributes:
        id, global_id, storey: As in `Element`.
        name, long_name: As in the model.
        area_m2: Of its footprint, in m².
        use, use_source: Its use, and the evidence for it.
        occupants, occupants_source: The head count, and where it came from.
        trapped_occupants: Those who cannot get out.
        reachable: Whether it has a way out.
        travel_distance_m: The metres from its farthest point to the outside, along floors and stairs.
        evacuation_time_s, nearest_exit_time_s: The seconds until its last occupant is outside, in each flow.
            None if it is empty or somebody in it is trapped.
        route: The walk that `travel_distance_m` measures, as x, y and z on the floor, in metres, in the
            model's world coordinates.
        available_time_s, available_time_source: ASET, in seconds from ignition, and where it came from. If
            a fire model reaches no limit here, there is only a source.
        required_time_s, margin_s: When the last person leaves it, from ignition, and ASET less that. If a
            scenario gives the ASET, its occupants must also be outside.
        caught_occupants, caught_from: The people who leave it after its earliest ASET or never, and the ids
            of the spaces among whose occupants they are.
    """

    id: str
    global_id: str | None
    name: str
    long_name: str
    storey: str | None
    area_m2: float | None
    use: str
    use_source: str
    occupants: float
    occupants_source: str
    trapped_occupants: float
    reachable: bool
    travel_distance_m: float | None
    evacuation_time_s: float | None
    nearest_exit_time_s: float | None
    route: tuple[tuple[float, ...], ...] = ()
    available_time_s: float | None = None
    available_time_source: str | None = None
    required_time_s: float | None = None
    margin_s: float | None = None
    caught_occupants: float = 0
    caught_from: tuple[str, ...] = ()


@dataclass(frozen=True)
class DoorResult:
    """The results for an IfcDoor, or another way on the level.

    Attributes:
        id, global_id, name, storey, label: As in `Element`.
        kind: "door", "opening", "assumed" or "added".
        clear_width_m, clear_width_source: Its width in metres, and where that came from.
        is_exit: Whether it leads to the ground outside, directly or by an outside stair or ramp.
        is_route, verdict: Whether people may use it, and why.
        spaces: The ids of the spaces on its sides.
        persons, nearest_exit_persons: How many pass it in each flow. They need not be whole.
    """

    id: str
    global_id: str | None
    name: str
    kind: str
    storey: str | None
    clear_width_m: float | None
    clear_width_source: str | None
    is_exit: bool
    is_route: bool
    verdict: str
    spaces: tuple[str, ...]
    persons: float
    nearest_exit_persons: float
    label: str = ""


@dataclass(frozen=True)
class StairResult:
    """The results for a stair or ramp. Lengths are in metres.

    Attributes:
        id, global_id, name, storey, label: As in `Element`.
        kind: "stair", "ramp" or "assumed".
        width_m: Of its narrowest flight.
        rise_m, walking_length_m: Of the whole stair, landings included.
        riser_m, tread_m: Of its steepest flight. A ramp has none.
        size_source: Where the sizes came from.
        is_route, verdict: Whether people may use it, and why.
        persons, nearest_exit_persons: How many pass its busiest flight in each flow.
    """

    id: str
    global_id: str | None
    name: str
    kind: str
    storey: str | None
    width_m: float | None
    rise_m: float | None
    riser_m: float | None
    tread_m: float | None
    walking_length_m: float | None
    size_source: str | None
    is_route: bool
    verdict: str
    persons: float
    nearest_exit_persons: float
    label: str = ""


@dataclass(frozen=True)
class Check:
    """The outcome of one rule for one element.

    Attributes:
        rule: Its title, with its clause number.
        status: "pass", "fail" or "unknown".
        measured, comparison, limit, unit: For example 31.2, "at most", 30.48, "m".
        id, global_id, element, storey: The ids, name and storey of the space, door, stair or storey.
        message: How it was measured, or why it is unknown.
        remedy: What would make it pass.
        cause: The title of its finding, if that is not its own rule.
        label: The short one of a door or stair.
        counts: What `measured` is a number of, such as "exit", if it has no unit.
    """

    rule: str
    global_id: str | None
    status: Status
    measured: float | None
    limit: float | None
    unit: Unit
    comparison: Comparison
    id: str | None
    element: str
    storey: str | None
    message: str
    remedy: str | None
    cause: str | None = None
    label: str | None = None
    counts: str | None = None


@dataclass(frozen=True)
class FindingResult:
    """The failed or the unknown checks that have one cause.

    Attributes:
        tag: F1, F2 and so on for failures, and U1, U2 for unknowns.
        status: "fail" or "unknown".
        title: The rule, or the missing fact, that is the cause.
        remedy: The one change or fact that would settle it.
        rules, count, ids: The rules of its checks, their number, and the ids of their elements.
    """

    tag: str
    status: Status
    title: str
    remedy: str | None
    rules: tuple[str, ...]
    count: int
    ids: tuple[str, ...]


@dataclass(frozen=True)
class Limit:
    """A figure of the code that a check used.

    Attributes:
        rule, edition: The clause, and the edition of the code.
        description: What the figure limits.
        value, unit: The figure.
        confirmed, source: Whether it was confirmed against the code's text, and what it was compared with.
    """

    rule: str
    edition: str
    description: str
    value: float | None
    unit: str
    confirmed: bool
    source: str = ""


@dataclass(frozen=True)
class Caution:
    """One entry of `warnings`: an assumption or a doubt that needs a look.

    Attributes:
        code: Its kind, as listed in docs/warnings.md.
        message: The same in words.
        id, global_id, element, storey: The ids, name and storey of the element that it is about, if any.
        override: Scenario lines that replace the assumption.
        otherwise_trapped: All who are trapped under the other reading that `message` names. None if that was
            not tried.
        otherwise_nearest_exit_time_s: The seconds under that reading. None also if it changes who is trapped.
        label: The short one of a door or stair.
    """

    code: str
    message: str
    id: str | None
    global_id: str | None
    element: str | None
    storey: str | None
    override: str | None
    otherwise_trapped: float | None = None
    otherwise_nearest_exit_time_s: float | None = None
    label: str | None = None


@dataclass(frozen=True)
class ScenarioResult:
    """One of several design scenarios. Its people and times are as in `BuildingResult`.

    Attributes:
        name, status: Its file, with any lost exit, and its verdict.
        required_time_s, least_margin_s: RSET, and the least ASET less RSET.
        failed_checks, unknown_checks, failed_findings, unknown_findings: Their numbers, and their titles.
        warning_codes: The kinds of its warnings.
        intact, lost: With a lost exit: the scenario whose code checks it keeps, and the ids of the exit.
        governs, reason: Whether it is the worst, and why.
    """

    name: str
    status: Status
    occupants: float
    trapped_occupants: float
    shortest_evacuation_time_s: float | None
    nearest_exit_time_s: float | None
    required_time_s: float | None
    least_margin_s: float | None
    failed_checks: int
    unknown_checks: int
    failed_findings: tuple[str, ...]
    unknown_findings: tuple[str, ...]
    warning_codes: tuple[str, ...]
    intact: str | None = None
    lost: tuple[str, ...] = ()
    governs: bool = False
    reason: str | None = None


@dataclass(frozen=True)
class Results:
    """All that results.json holds.

    Attributes:
        format_version, version: Of the file's format, and of ifc-evac.
        input: The files that were analysed.
        building: The times and head counts of the whole building.
        bottlenecks: Up to eight ways that limit the shortest time, the greatest saving first.
        storeys, spaces, doors, stairs: One record for each element.
        derived_floors: Floor that no space covers. Its occupants and those of `spaces` make up the
            building's.
        checks, limits: The outcomes of the code's rules, and the figures that they used.
        warnings: The assumptions and doubts that need a look.
        findings: The failed and unknown `checks`, grouped by cause.
        scenarios: Each design scenario, if there are several. All else is of the one that governs,
            except that `checks`, `limits` and `findings` include what fails or is unknown in the others.
    """

    format_version: int
    version: str
    input: InputFile
    building: BuildingResult
    bottlenecks: tuple[Saving, ...]
    storeys: tuple[StoreyResult, ...]
    spaces: tuple[SpaceResult, ...]
    derived_floors: tuple[SpaceResult, ...]
    doors: tuple[DoorResult, ...]
    stairs: tuple[StairResult, ...]
    checks: tuple[Check, ...]
    limits: tuple[Limit, ...]
    warnings: tuple[Caution, ...]
    findings: tuple[FindingResult, ...] = ()
    scenarios: tuple[ScenarioResult, ...] = ()

    @property
    def passes(self) -> bool:
        """True if nobody is trapped and no check fails, in any scenario. This is what `--strict` tests."""
        return not self.building.trapped_occupants and all(check.status != "fail" for check in self.checks)

    def to_json(self) -> str:
        """The text of results.json."""
        return json_text({key: value for key, value in vars(self).items() if value or key != "scenarios"})
