"""IBC 1019 and 1006.3.2: where a stair may be open, and how far a route may use it."""

from __future__ import annotations

from collections.abc import Iterator

from ifc_evac.building.evidence import Measure
from ifc_evac.building.records import Door, Space
from ifc_evac.phrases import joined
from ifc_evac.results.records import Check, Status
from ifc_evac.routes import reachability
from ifc_evac.routes.passages import Move, Passage
from ifc_evac.routes.stairwells import Stairwell
from ifc_evac.rules.checks.stair_protection import ENCLOSE_IT, wells_in_use
from ifc_evac.rules.fire_rating import minutes
from ifc_evac.rules.ibc_exits_needed import exits_needed
from ifc_evac.rules.levels import Levels
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.storeys import EscapeStorey
from ifc_evac.rules.subject import Subject


class OpenStairs:
    """Which stairs of a `subject` need an enclosure under the code of a `rule`."""

    def __init__(self, subject: Subject, rule: Rule) -> None:
        self._subject, self._rule, self.levels = subject, rule, Levels(subject)
        self.most = rule.other("stair_protection").get()
        graph = subject.graph
        # The others are enclosed, or have a check of their own that says so.
        unenclosed = {
            passage
            for well in graph.stairwells
            if well.protection == "open" or (well.protection == "enclosed" and self._is_short(well))
            for passage in well.passages
        }
        indoors = [m for m in graph.moves if m.head is not None and not graph.regions[m.head].outdoors]
        indoors = [
            m for m in indoors if not graph.regions[m.tail].outdoors and graph.regions[m.tail].enterable
        ]
        moves = [m for m in indoors if m.passage in unenclosed or not m.passage.climbs]
        doorless = (m for m in moves if m.passage.flight or m.passage.element.kind == "opening")
        unrated = (m for m in moves if (rating(m.passage) or 0) < self._door_minutes(self.most))
        self._open, self._unrated = (reachability.joined(len(graph.regions), m) for m in (doorless, unrated))

    def _is_short(self, well: Stairwell) -> bool:
        return self.levels.joined_by(well).low <= self.most

    def _door_minutes(self, storeys: float) -> float:
        if "stair_doors" not in self._rule.code.tables:
            return 1.0
        table = self._rule.other("stair_doors")
        is_tall = storeys >= table.other("two_hour_enclosure").get()
        return table.get("2-hour enclosure" if is_tall else "1-hour enclosure")

    def door_minutes(self, well: Stairwell) -> float:
        """The least rating of the doors into a `well`."""
        return self._door_minutes(self.levels.joined_by(well).high)

    def served(self, well: Stairwell) -> list[Space]:
        """The spaces of the storeys that a `well` joins."""
        storeys = (self._subject.storey_of.get(region) for region in sorted(well.regions))
        return [space for storey in dict.fromkeys(storeys) if storey for space in storey.spaces]

    def is_private(self, well: Stairwell) -> bool:
        """Whether a `well` is inside one dwelling or one small residence, where it may be open."""
        subject, groups = self._subject, self._subject.occupancy.groups(self.served(well))
        homes = {subject.dwelling_at(r) for r in well.regions if not subject.graph.regions[r].outdoors}
        if "private_stair" not in self._rule.code.tables:
            return False
        is_inside = groups == ["R-3"] or (len(homes) == 1 and None not in homes)
        is_low = self.storeys_open(well).value <= self._rule.other("private_stair").get()
        return groups == ["R-4"] or (is_inside and is_low)

    def storeys_open(self, well: Stairwell) -> Measure:
        """The number of storeys that are open to one another through a `well` and other open stairs."""
        own, spans = self.levels.joined_by(well), []
        for parts in (self._open, self._unrated):
            reached = {parts[region] for region in well.regions}
            spans.append(self.levels.spanned([r for r, part in enumerate(parts) if part in reached]))
        doubt = own.doubt
        if spans[1].high > spans[0].high:
            doubt = "Only doors without a sufficient FireRating separate it from a stair to another storey."
        sure, possible = spans
        return Measure(
            max(own.value, sure.value), max(own.low, sure.low), max(own.high, possible.high), doubt
        )

    def may_be_open(self, well: Stairwell) -> tuple[Status, str]:
        """Whether a `well` is lawful without an enclosure, and why."""
        groups, storeys = self._subject.occupancy.groups(self.served(well)), self.storeys_open(well)
        if self.is_private(well):
            return "pass", "A stair inside one dwelling or small residence may be open."
        if "I-2" in groups and storeys.low > 1:
            return "fail", "In group I-2 no stair between storeys may be open (1019.4)."
        if {"I-2", "I-3"} & {*groups} and storeys.high > 1:
            return "unknown", "In groups I-2 and I-3, only a mezzanine or section 408 allows an open stair."
        if storeys.high <= self.most:
            return (
                "pass",
                f"It may be open, since no more than {self.most:g} storeys are open to one another.",
            )
        if storeys.low <= self.most:
            return "unknown", storeys.doubt
        excuse = self.excuse(well)
        words = (
            f"Without an enclosure, {storeys.low:g} storeys are open to one another; {self.most:g} may be."
        )
        return "unknown" if excuse else "fail", joined([words, excuse])

    def excuse(self, well: Stairwell) -> str:
        """An exception for a `well` that the model can neither show nor rule out. Empty if there is none."""
        subject, spaces = self._subject, self.served(well)
        uses = {space.use.value for space in spaces if subject.population.count(space)}
        homes = {subject.dwelling_at(region) for region in well.regions}
        if homes == {None} and all(map(subject.occupancy.in_dwelling, spaces)):
            return "That is allowed inside one dwelling."
        if subject.occupancy.sprinklered:
            return "With sprinklers, an atrium or a draft curtain may allow that."
        if uses == {"parking"}:
            return "That is allowed in an open parking garage."
        if uses and uses <= {"assembly", "stage"}:
            return "That is allowed between a balcony and the main floor of a hall."
        return ""


def rating(passage: Passage) -> float | None:
    """The minutes that the FireRating of a `passage` names."""
    door = passage.element
    return minutes(door.fire_rating.value) if isinstance(door, Door) and door.fire_rating else None


def rated_doors(well: Stairwell) -> list[tuple[Passage, float | None]]:
    """The doors into a `well` that have a FireRating, each with its minutes if they can be read."""
    return [(p, rating(p)) for p in well.doors if isinstance(p.element, Door) and p.element.fire_rating]


def ibc_stair_protection(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1019.3: a stair is protected, unless an exception lets it be open."""
    stairs = OpenStairs(subject, rule)
    for well, _ in wells_in_use(subject):
        is_weak = any((time or 0) < stairs.door_minutes(well) for _, time in rated_doors(well))
        if well.assumed:
            yield rule.state(well.ref, "unknown", well.assumed, ENCLOSE_IT)
            continue
        if well.protection == "protected" and not is_weak:
            yield rule.state(well.ref, "pass", f"It is protected: {well.evidence}.")
            continue
        status, why = stairs.may_be_open(well)
        if well.protection == "protected" and status != "pass":
            continue  # the check of its doors says what is wrong
        if well.protection != "open" and status == "fail":
            status = "unknown"
        evidence = "its doors are not rated for an enclosure" if is_weak and well.walled else well.evidence
        yield rule.state(well.ref, status, f"{why} As modelled, {evidence}.", ENCLOSE_IT)


def ibc_stair_in_corridor(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 2024, 712.1.9: a two-storey stair is open to no corridor without sprinklers or in group I or R."""
    stairs, graph = OpenStairs(subject, rule), subject.graph
    for well, _ in wells_in_use(subject):
        is_strict = any(group[0] in "IR" for group in subject.occupancy.groups(stairs.served(well)))
        if well.protection != "open" or well.assumed or (subject.occupancy.sprinklered and not is_strict):
            continue
        storeys = stairs.storeys_open(well)
        if stairs.is_private(well) or storeys.high < 2 or storeys.low > stairs.most:
            continue
        gaps = (side.region for p in well.doors if p.element.kind == "opening" for side in p.sides)
        regions = sorted(well.regions.union(region for region in gaps if region is not None))
        found = [
            space for r in regions for space, patch in graph.patches[r] if graph.is_corridor(space, patch)
        ]
        if found:
            excuse = storeys.doubt if storeys.low < 2 else stairs.excuse(well)
            message = joined([f"It is open to the corridor {found[0].ref.label}.", excuse])
            yield rule.state(well.ref, "unknown" if excuse else "fail", message, ENCLOSE_IT)
        else:
            yield rule.state(well.ref, "pass", "It is open to no corridor.")


def ibc_adjacent_storey(subject: Subject, rule: Rule) -> Iterator[Check]:
    """IBC 1006.3.2: a required route by open stairs reaches an exit on the next storey."""
    stairs, routes = OpenStairs(subject, rule), subject.routes
    for storey in subject.occupied:
        wells = {move: subject.graph.stairwell_of.get(move.passage) for move in storey.shared}
        by_stair = {
            m: w for m, w in wells.items() if w and w.protection == "open" and not stairs.is_private(w)
        }
        if not by_stair:
            continue
        far = {m: w for m, w in by_stair.items() if not _finds_exit(subject, stairs, storey, m, rule.get())}
        need = exits_needed(subject, rule.other("storey_exits"), storey)
        others = len({routes.exit_key(move) for move in storey.shared if move not in far})
        if not far and abs(storey.number) <= rule.get():
            continue  # the next storey is the exit level
        if not far or others >= need.exits:
            yield rule.state(storey.ref, "pass", "Its required routes reach an exit by the next storey.")
            continue
        well = next(iter(far.values()))
        excuse = well.assumed or stairs.excuse(well)
        if others and need.one_is_enough is None:
            excuse = "One exit may be enough here."
        message = f"The route by {well.ref.label} passes more than the next storey before it reaches an exit."
        yield rule.state(storey.ref, "unknown" if excuse else "fail", joined([message, excuse]), ENCLOSE_IT)


def _finds_exit(subject: Subject, stairs: OpenStairs, storey: EscapeStorey, first: Move, most: float) -> bool:
    queue, seen = [first], set(storey.regions)
    for move in queue:
        if move.head is not None and stairs.levels.spanned([first.tail, move.head]).low > most + 1:
            continue
        if move in subject.routes.exits:
            return True
        if move.head is not None and move.head not in seen:
            seen.add(move.head)
            queue += subject.routes.outs[move.head]
    return False
