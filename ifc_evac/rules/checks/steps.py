"""The risers and treads of stairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ifc_evac.building.evidence import Measure, Origin, Sourced
from ifc_evac.building.records import Flight, Stair
from ifc_evac.results.records import Check
from ifc_evac.routes.passages import Move
from ifc_evac.rules.rule import Comparison, Rule
from ifc_evac.rules.scope import covers
from ifc_evac.rules.subject import Subject

DWELLING, SPIRAL = "in a dwelling", "on a spiral stair"
WALKLINE = "walkline from the narrow edge"
_NO_RISER_M = 0.3  # nobody builds such steps, so every other one was missed


def stairs_in_scope(
    subject: Subject, rule: Rule, *, ramps: bool = False
) -> Iterator[tuple[Stair, list[Move], list[str]]]:
    """Each stair in use that `rule` covers, with the moves on its steps and the groups that it serves.

    With `ramps`, it gives those instead.
    """
    traffic = subject.traffic
    # Steps within one floor lead nowhere new, but their size is still checked.
    within = (move for move in subject.graph.moves if move.tail == move.head and traffic.through(move.tail))
    stairs: dict[Stair, list[Move]] = {}
    for move in (*traffic.in_use.values(), *within):
        if isinstance(move.passage.element, Stair) and move.passage.has_steps != ramps:
            stairs.setdefault(move.passage.element, []).append(move)
    for stair, moves in stairs.items():
        served = {move.tail: subject.spaces_served(move.tail) for move in moves}
        if any(covers(subject, rule, move.tail, served[move.tail], traffic.served(move)) for move in moves):
            yield stair, moves, subject.occupancy.groups(space for own in served.values() for space in own)


def riser_height(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The highest risers of each stair in use. A row "least" is a lower limit for them."""
    for stair, moves, groups in stairs_in_scope(subject, rule):
        risers = [flight.riser for flight in flights_of(moves) if flight.riser]
        highest, lowest = max(risers, key=lambda riser: riser.value), min(riser.value for riser in risers)
        limit, found = _judged(subject, rule, moves, groups, _size(moves, highest, "riser_m"), "at most")
        if rule.has("least") and lowest < rule.get("least") and not is_guessed(moves):
            least = rule.get("least")
            yield rule.at_least(
                stair.ref,
                Measure.exact(lowest),
                least,
                "m",
                "The height of its lowest risers.",
                "Use a ramp.",
            )
        elif limit is not None:
            yield rule.at_most(
                stair.ref, found, limit, "m", "The height of its highest risers.", "Use more risers."
            )


def tread_depth(subject: Subject, rule: Rule) -> Iterator[Check]:
    """The shortest treads of each stair in use. A row may say where winders are measured."""
    for stair, moves, groups in stairs_in_scope(subject, rule):
        sizes = []
        for tread, winders in ((flight.tread, flight.winders) for flight in flights_of(moves)):
            is_tapered = winders and rule.has(WALKLINE) and tread and tread.origin is Origin.MEASURED
            if winders and is_tapered:
                sizes.append(
                    (winders.depth_at(rule.get(WALKLINE)), "The depth of its winders, on the walkline.")
                )
            if tread and not (winders and is_tapered and winders.is_spiral):
                sizes.append(
                    (
                        _size(moves, tread, "tread_m"),
                        "The depth of its shortest treads, from nosing to nosing.",
                    )
                )
        shortest, message = min(sizes, key=lambda size: size[0].value)
        limit, found = _judged(subject, rule, moves, groups, shortest, "at least")
        if limit is not None:
            yield rule.at_least(stair.ref, found, limit, "m", message, "Lengthen the treads.")


def even_steps(subject: Subject, rule: Rule) -> Iterator[Check]:
    """By how much the steps between two landings differ, on each stair in use whose steps were measured."""
    for stair, moves, groups in stairs_in_scope(subject, rule):
        spreads = [flight.unevenness for flight in flights_of(moves) if flight.unevenness]
        if spreads and not is_guessed(moves) and (limit := rule.strictest(groups, "at most")) is not None:
            doubt = "Its first or last riser differs from the others. Model the floor finishes at its ends."
            found = [Measure.of(spread, doubt) for spread in sorted(spreads, key=lambda one: -one.value)]
            message = "The difference between the risers, or between the treads, of one flight."
            yield from worst(
                [rule.at_most(stair.ref, f, limit, "m", message, "Make them equal.") for f in found]
            )


def flights_of(moves: Sequence[Move]) -> list[Flight]:
    """The flights that these `moves` take."""
    return [move.passage.flight for move in moves if move.passage.flight]


def worst(checks: Sequence[Check]) -> list[Check]:
    """The first of these `checks` that has the worst status, if there are any."""
    return sorted(checks, key=lambda check: ("fail", "unknown", "pass").index(check.status))[:1]


def is_spiral(moves: Sequence[Move]) -> bool:
    """Whether all these `moves` are on spiral flights."""
    return all(flight.winders and flight.winders.is_spiral for flight in flights_of(moves))


def is_guessed(moves: Sequence[Move]) -> bool:
    """Whether the steps of any of these `moves` could not be measured."""
    return any(f.origin is Origin.ASSUMED or (f.riser_m or 0.0) > _NO_RISER_M for f in flights_of(moves))


def is_private(subject: Subject, moves: Sequence[Move]) -> bool | None:
    """Whether these `moves` serve one house or flat alone. None if they may."""
    homes = {subject.dwelling_at(move.tail) for move in moves}
    served = (space for move in moves for space in subject.spaces_served(move.tail))
    if (len(homes) == 1 and None not in homes) or subject.occupancy.groups(served) == ["R-3"]:
        return True
    return None if all(subject.in_dwelling(move.tail) for move in moves) else False


def eased(found: Measure, by: float, doubt: str) -> Measure:
    """What was `found`, where a limit may be more lenient `by` so much, for the reason in `doubt`."""
    low, high = min(found.low, found.low + by), max(found.high, found.high + by)
    return Measure(found.value, low, high, found.doubt or doubt)


def _size(moves: Sequence[Move], size: Sourced[float], key: str) -> Measure:
    is_unsure = is_guessed(moves) and size.origin is not Origin.GIVEN
    doubt = f"Its steps could not be measured. Give its {key}." if is_unsure else ""
    return Measure.resting_on(size.value, doubt)


def _judged(
    subject: Subject, rule: Rule, moves: Sequence[Move], groups: list[str], found: Measure, sense: Comparison
) -> tuple[float | None, Measure]:
    """The limit, which the rows for spiral stairs and dwellings may ease, and the size with its doubt."""
    if rule.has(SPIRAL) and is_spiral(moves):
        return rule.get(SPIRAL), found
    limit, private = rule.strictest(groups, sense), is_private(subject, moves)
    if limit is None or not rule.has(DWELLING) or private is False:
        return limit, found
    if private:
        return rule.get(DWELLING), found
    doubt = "It is within the limit for a stair inside one dwelling."
    return limit, eased(found, limit - rule.get(DWELLING), doubt)
