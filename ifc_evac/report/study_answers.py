"""The answer of each study of a model, in words and tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter, itemgetter

from ifc_evac.building.warning_codes import ABOUT_FILES
from ifc_evac.phrases import (
    AREA,
    SPEED,
    WIDTH,
    Dimension,
    metres,
    square_metres,
)
from ifc_evac.report import tables
from ifc_evac.report.element_tables import about, element_column, names, seconds, time_column
from ifc_evac.report.findings import counted
from ifc_evac.report.margins import least_margin
from ifc_evac.report.study_blocks import Answer
from ifc_evac.report.tables import Column
from ifc_evac.report.writers.console import first_of_each
from ifc_evac.results.records import Results
from ifc_evac.results.studies import (
    MORE_SHARE,
    Guidance,
    Loss,
    MostPeople,
    Percentile,
    Proposal,
    StudyResults,
    Times,
    Uncertainty,
    WhatIf,
)

_BEST_CASE = "That is a best case, with everybody guided perfectly."
_FACTOR = Dimension("", "", 1, 2, 2)
_MAX_LINES = 5  # of one kind, above the table that has them all


def answer(study: StudyResults, results: Results) -> Answer:
    """`results` are those of the analysis that the study started from."""
    match study:
        case WhatIf():
            found = _what_if(study, results)
        case MostPeople():
            found = _capacity(study)
        case Proposal():
            found = _improve(study)
        case Guidance():
            found = _guidance(study)
        case Uncertainty():
            found = _uncertainty(study)
        case _:
            raise TypeError(f"{type(study).__name__} is no study")
    base = study.baseline
    alarms: list[str] = [
        *first_of_each(study.warnings, ABOUT_FILES),
        *base.notes,
        *found.alarms,
    ]
    if base.trapped_occupants:
        trapped = f"{base.trapped_occupants:,g} of {counted(base.occupants, 'person', 'people')}"
        alarms.insert(0, f"Trapped: {trapped} have no way out as it is. This answer leaves them out.")
        found = replace(found, status="fail")
    delay = results.building.key_assumptions[0]
    return replace(found, alarms=list(dict.fromkeys(alarms)), lines=[*found.lines, _as_it_is(base), delay])


def _as_it_is(times: Times) -> str:
    return (
        f"As it is, with {counted(times.occupants, 'person', 'people')}: shortest time "
        f"{seconds(times.shortest_evacuation_time_s)}, "
        f"nearest-exit time {seconds(times.nearest_exit_time_s)}."
    )


def _doubts(*solved: Times | None) -> list[str]:
    return [note for times in solved if times for note in times.notes]


def _what_if(study: WhatIf, results: Results) -> Answer:
    losses = study.losses
    trapping = [loss for loss in losses if loss.newly_trapped_occupants]
    single = [loss for loss in losses if loss.single_point_of_failure]
    slowest = max(losses, key=lambda loss: loss.time_added_s or 0, default=None)
    if single:
        headline = counted(len(single), "single point of failure", "single points of failure")
    elif trapping:
        headline = "People are cut off" + (
            f" in {len(trapping)} of {len(losses):,} cases" if len(losses) > 1 else ""
        )
    else:
        headline = "Nobody is cut off" + (f" in any of the {len(losses):,} cases" if len(losses) > 1 else "")
    is_late = any((loss.least_margin_s or 0) < 0 for loss in losses)
    if is_late and not trapping:
        headline += ", but ASET is exceeded"
    lines: list[str] = [
        f'Without "{loss.name}" ({loss.lost[0].storey}), '
        f"{counted(max(round(loss.newly_trapped_occupants), 1), 'person has', 'people have')} no way out."
        for loss in sorted(trapping, key=lambda loss: not loss.single_point_of_failure)[:_MAX_LINES]
    ]
    if len(trapping) > _MAX_LINES:
        lines.append(f"The table has {len(trapping) - _MAX_LINES} more that trap people.")
    lines += _rset_lines(losses, results)
    if slowest and slowest.time_added_s:
        lines.append(
            f'Losing "{slowest.name}" adds the most to the shortest time: {seconds(slowest.time_added_s)}.'
        )
    today_s = study.baseline.shortest_evacuation_time_s
    if any(loss.time_added_s == 0 and loss.times.shortest_evacuation_time_s != today_s for loss in losses):
        lines.append("A change within the solver's margin counts as 0 s.")
    if any((loss.nearest_exit_time_added_s or 0) < 0 for loss in losses):
        lines.append("A loss can shorten the nearest-exit time, by turning people away from a long queue.")
    if len(losses) == 1 and len(losses[0].lost) > 1:
        lines.append(f"Lost together: {', '.join(way.label for way in losses[0].lost)}.")
    if study.from_s:
        lines.append(f"The ways are lost after {seconds(study.from_s)}. Until then nobody knows of it.")
    has_margins = any(loss.least_margin_s is not None for loss in losses)
    columns = [
        tables.words("Lost", "name"),
        tables.count("Newly trapped", "newly_trapped_occupants"),
        time_column("Shortest time", attrgetter("times.shortest_evacuation_time_s")),
        time_column("Added", attrgetter("time_added_s"), signed=True),
        time_column("Nearest-exit time", attrgetter("times.nearest_exit_time_s")),
        time_column("Added, nearest exit", attrgetter("nearest_exit_time_added_s"), signed=True),
        *([time_column("Least margin", attrgetter("least_margin_s"))] if has_margins else []),
        Column("Trapped in", lambda loss: names([one.space for one in loss.trapped_in]), in_print=False),
    ]
    note = "Ranked by people trapped, then by the shortest time. Times leave out the trapped."
    table = about("Losses", columns, losses, lambda loss: loss.lost[0], note)
    return Answer(
        "What if a way is lost",
        "fail" if trapping or is_late else None,
        headline,
        lines,
        [table],
        list(_doubtful(study)),
    )


def _rset_lines(losses: Sequence[Loss], results: Results) -> Iterator[str]:
    slowest = max(losses, key=lambda loss: loss.nearest_exit_time_added_s or 0, default=None)
    if slowest and (slowest.nearest_exit_time_added_s or 0) > 0:
        yield (
            f'Losing "{slowest.name}" adds the most to the nearest-exit time: '
            f"{seconds(slowest.nearest_exit_time_added_s)}. RSET is then {seconds(slowest.required_time_s)}."
        )
    today = least_margin(results)
    if margins := [(loss.least_margin_s, loss.name) for loss in losses if loss.least_margin_s is not None]:
        margin_s, name = min(margins, key=itemgetter(0))
        late = sum(one < 0 for one, _ in margins)
        count = f" It is negative in {late:,} of {len(losses):,} cases." if late and len(losses) > 1 else ""
        yield f'Losing "{name}" leaves the least margin to ASET: {seconds(margin_s)}.{count}'
        yield "These margins do not allow for uncertain widths, or for queues beyond the exits."
    elif today:
        yield "No margins: people are trapped, no ASET is reached, or single spaces have an ASET with --from."
    if today:
        yield f"With nothing lost, the least margin is {today[0]}. {today[1]}"


def _doubtful(study: WhatIf) -> Iterator[str]:
    own: list[tuple[Loss, str]] = [
        (loss, note) for loss in study.losses for note in loss.times.notes if note not in study.baseline.notes
    ]
    yield from (f'Without "{loss.name}": {note}' for loss, note in own[:_MAX_LINES])
    if len(own) > _MAX_LINES:
        yield f"The JSON file has {len(own) - _MAX_LINES} more such notes."


def _capacity(study: MostPeople) -> Answer:
    within, growth = f"within {seconds(study.time_s)}", study.growth
    lines: list[str] = []
    if study.times and study.times_with_more:
        lines += [
            f"They are out in {seconds(study.times.shortest_evacuation_time_s)}, spread as in the table. "
            f"{_BEST_CASE} By the nearest exit they need {seconds(study.times.nearest_exit_time_s)}.",
            "The cap on density is what limits them."
            if study.limited_by == "density"
            else f"{MORE_SHARE:.0%} more need {seconds(study.times_with_more.shortest_evacuation_time_s)}. "
            f"However they are spread, no more than {study.upper_bound_occupants:,} can leave {within}.",
        ]
    space = f'"{growth.space.name}"' if growth.space else ""
    factor = int(growth.factor * 100 + 1e-9) / 100  # rounded to the safe side
    verb = "could grow" if growth.factor >= 1 else "must shrink"
    lines.append(
        f"No share of today's load is out {within}: the walk from {space} takes longer, with any delay."
        if growth.limited_by == "walk"
        else f"Today's load {verb} by a factor of {factor:.2f}, in all spaces alike. "
        + (f"Then {space} is at the cap on density." if growth.space else "The ways out set that limit.")
    )
    each = "one person per " + square_metres(1 / study.density_per_m2, ".2f") + "."
    lines.append(
        f"Only spaces occupied today are filled, to at most {study.density_per_m2:g} per m²: " + each
    )
    columns = [
        tables.words("Space", "space.name"),
        tables.measure("Floor", "floor_area_m2", AREA),
        tables.count("People today", "occupants"),
        tables.count("In the greatest load", "most_occupants"),
        tables.words("Limited by", "limited_by"),
    ]
    note = "Spaces that share a way out can trade people, so this is one spread among many with that total."
    return Answer(
        "How many can leave in time",
        "fail" if growth.factor < 1 else None,
        f"{counted(study.most_occupants, 'person', 'people')} can leave {within}",
        lines,
        [about("Loads", columns, study.spaces, attrgetter("space"), note)],
        _doubts(study.times, growth.times),
    )


def _improve(study: Proposal) -> Answer:
    target, title = seconds(study.time_s), "What to widen"
    assert study.times is not None
    lines: list[str] = [f"Locked: {names(study.locked, quoted=True)}."] if study.locked else []
    if study.outcome == "not met":
        lines.insert(0, (study.reason or ""))
        return Answer(title, "fail", f"{target} cannot be reached", lines, [], _doubts(study.times))
    lines.insert(
        0,
        f"{'With them the' if study.widenings else 'The'} shortest time is "
        f"{seconds(study.times.shortest_evacuation_time_s)}. "
        f"{_BEST_CASE} The nearest-exit time is {seconds(study.times.nearest_exit_time_s)}.",
    )
    if not study.widenings:
        return Answer(title, None, f"{target} is met as it is", lines, [])
    lines.append("Whether there is room for the wider doors and stairs is not checked.")
    columns = [
        tables.words("Kind", "element.kind"),
        element_column("Name"),
        tables.measure("Width", "width_m", WIDTH),
        tables.measure("Proposed", "proposed_width_m", WIDTH),
        time_column("Time with one increment less", attrgetter("time_one_increment_less_s")),
    ]
    places = counted(len(study.widenings), "place")
    note = "Each time is from solving again, with all other widenings kept."
    headline = metres(study.total_widening_m) + f" of widening in {places} reaches {target}"
    table = about("Widenings", columns, study.widenings, attrgetter("element"), note)
    return Answer(title, None, headline, lines, [table], _doubts(study.times))


def _guidance(study: Guidance) -> Answer:
    redirected = [one for one in study.assignments if one.redirected]
    headline = (
        f"Signs in {counted(len(redirected), 'space')} bring the time to {seconds(study.guided_time_s)}"
        if redirected
        else "No assignment of whole rooms was found that beats the nearest exit"
    )
    lines = [
        "Nobody is held back, but the time holds only if people obey the signs.",
        "That is as quick as the shortest time, within the solver's margin."
        if (study.guided_time_s or 0) <= (study.baseline.shortest_evacuation_time_s or 0)
        else "The shortest time may split a room between routes, which signs cannot.",
    ]
    columns = [
        tables.words("Space", "space.name"),
        tables.count("People", "occupants"),
        Column("Route", lambda one: "signed" if one.redirected else "nearest"),
        Column("Stairs", lambda one: names(one.stairs)),
        Column("Exit", lambda one: " or ".join(way.label for way in one.exits)),
        time_column("Out by", attrgetter("evacuation_time_s")),
    ]
    listed = sorted(study.assignments, key=lambda one: not one.redirected)
    table = about("Routes", columns, listed, attrgetter("space"), "The signed spaces come first.")
    return Answer("Which way from which room", None, headline, lines, [table], study.notes)


def _uncertainty(study: Uncertainty) -> Answer:
    def interval(found: Percentile) -> str:
        ends = [("at least", found.low_s), ("at most", found.high_s)]
        return " and ".join(f"{words} {seconds(end)}" for words, end in ends if end is not None)

    lines = [
        f"From {len(study.samples):,} samples with seed {study.seed}. With 95% confidence the median is "
        f"{interval(study.median)}, and the 95th percentile is {interval(study.percentile_95)}.",
        f"Head counts vary evenly by ±{study.vary_occupants:.0%}, speeds by ±{study.vary_speed:.0%} and "
        f"pre-movement by ±{study.vary_pre_movement:.0%}. These ranges are assumptions.",
        "Flow rates at doors and stairs do not vary.",
    ]

    def factor(heading: str, field: str) -> Column:
        value = attrgetter(field)
        return Column(heading, lambda one: _FACTOR.of(value(one)), "number")

    columns = [
        time_column("Nearest-exit time", attrgetter("nearest_exit_time_s")),
        factor("Factor on head counts", "occupants_factor"),
        factor("On speeds", "speed_factor"),
        factor("On pre-movement", "pre_movement_factor"),
    ]
    if study.samples[0].stair_speed_m_s:
        lines.insert(2, "The speed on stairs varies as widely as in the drills of NIST TN 1839.")
        columns.append(Column("Stair speed", lambda one: SPEED.of(one.stair_speed_m_s), "number"))
    listed = sorted(study.samples, key=lambda one: -one.nearest_exit_time_s)
    headline = (
        f"Nearest-exit time: median {seconds(study.median.time_s)}, "
        f"95th percentile {seconds(study.percentile_95.time_s)}"
    )
    table = tables.tabulated("Samples", columns, listed, "The slowest come first.")
    return Answer("How sure the time is", None, headline, lines, [table], study.notes)
