"""The verdict, and the failed and unknown checks in the order in which to deal with them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ifc_evac.building.evidence import Missing
from ifc_evac.building.warning_codes import OTHER_COUNTRY
from ifc_evac.report.units import compared
from ifc_evac.results.records import TRAPPED_RULE, Check, FindingResult, Results, SpaceResult, Status

_MISSING = dict(missing.value for missing in Missing)
RANKING = (
    "Trapped people come first, then whole storeys and the building, then whatever misses its limit most."
)
_SHORT_NAME = 30  # characters. The table of doors gives longer names
_OUTRIGHT = 1.5  # the strain of a failure that has no figure: under a missing exit, over a near miss


@dataclass(frozen=True)
class Verdict:
    """The building's overall status, with a headline and the counts of its checks."""

    status: Status
    headline: str
    tally: str
    note: str = ""  # that the code may be the wrong one for this country


@dataclass(frozen=True)
class Finding:
    """The failed or unknown checks that have one cause, which `rule` names. The worst of its own is first.

    `elsewhere` holds the failures of that check's rule that other findings list, each with its tag.
    """

    tag: str  # F1, F2, ... for failures and U1, U2, ... for unknowns
    status: Status
    rule: str
    checks: tuple[Check, ...]
    elsewhere: tuple[tuple[str, Check], ...] = ()

    @property
    def worst(self) -> Check:
        """The worst failure of its rule under any finding, or its first check if no rule is its title."""
        first = self.checks[0]
        return first if first.cause else max([first, *(check for _, check in self.elsewhere)], key=strain)

    @property
    def more(self) -> str:
        """Such as "61 more under F1 and F2". Empty if no other finding lists its rule."""
        tags = list(dict.fromkeys(tag for tag, _ in self.elsewhere))
        under = " and ".join(filter(None, (", ".join(tags[:-1]), *tags[-1:])))
        return f"{len(self.elsewhere):,} more under {under}" if tags else ""

    @property
    def title(self) -> str:
        """Its rule, with the number of its checks if that rule has more than one."""
        if self.elsewhere:
            return f"{self.rule} ({counted(len(self.checks), 'check')}, and {self.more})"
        return f"{self.rule} ({len(self.checks):,} checks)" if self.checks[1:] else self.rule

    @property
    def remedy(self) -> str | None:
        """The one change or fact that would settle it."""
        return _MISSING.get(self.rule) or self.checks[0].remedy

    @property
    def record(self) -> FindingResult:
        """As results.json holds it."""
        rules = tuple(dict.fromkeys(check.rule for check in self.checks))
        ids = tuple(dict.fromkeys(check.id for check in self.checks if check.id))
        return FindingResult(self.tag, self.status, self.rule, self.remedy, rules, len(self.checks), ids)


def counted(number: float, one: str, many: str | None = None) -> str:
    """A number and its noun, such as "2 rules". The plural `many` defaults to `one` with an s."""
    return f"{round(number, 2):,.10g} {one if number == 1 else many or one + 's'}"


def verdict(results: Results) -> Verdict:
    """Only a building with checks, all of which pass, gets `pass`."""
    note = next((warning.message for warning in results.warnings if warning.code == OTHER_COUNTRY), "")
    return replace(_verdict(results), note=note)


def _verdict(results: Results) -> Verdict:
    building, counts = results.building, Counter(check.status for check in results.checks)
    tally = f"{counts['fail']:,} failed, {counts['unknown']:,} unknown, {counts['pass']:,} passed"
    tally = f"{building.code} checks: {tally}" if results.checks else "No code rule was checked"
    if rows := results.scenarios:
        tally += f". Design scenarios that fail: {sum(row.status == 'fail' for row in rows)} of {len(rows)}"
    if building.trapped_occupants:
        who = counted(building.trapped_occupants, "person has", "people have")
        return Verdict("fail", f"Fails: {who} no way out", tally)
    if counts["fail"]:
        rules = len({check.rule for check in results.checks if check.status == "fail"})
        return Verdict("fail", f"Fails {counted(rules, 'rule')}", tally)
    if counts["unknown"]:
        undecided = counted(counts["unknown"], "check")
        return Verdict("unknown", f"Undecided: the model lacks the data for {undecided}", tally)
    if not results.checks:
        return Verdict("unknown", "Undecided: nothing was checked", tally)
    rest = f"; {counted(len(building.not_judged), 'clause')} not judged" if building.not_judged else ""
    return Verdict("pass", "Passes every check that was made" + rest, tally)


def coverage(results: Results) -> Iterator[str]:
    """What the verdict does not cover in this building."""
    if clauses := results.building.not_judged:
        yield f"These apply and were not judged: {'; '.join(clauses)}."
    if clauses := results.building.check_on_site:
        yield f"Check on site: {'; '.join(clauses)}."


def findings(results: Results) -> list[Finding]:
    """The failures in the order of RANKING, then the unknowns."""
    spaces = (*results.spaces, *results.derived_floors)
    causes = {warning.id: warning.message for warning in results.warnings if warning.code == "trapped"}
    trapped = sorted((s for s in spaces if s.trapped_occupants), key=lambda s: -s.trapped_occupants)
    first = tuple(_trapped(space, causes.get(space.id)) for space in trapped)
    parts = {part.id for kind in (spaces, results.doors, results.stairs) for part in kind}
    ranked = sorted(
        (check for check in named_checks(results) if check.status != "pass"),
        key=lambda check: (check.id in parts, -strain(check)),
    )
    found = []
    kinds: tuple[tuple[Status, str], ...] = (("fail", "F"), ("unknown", "U"))
    for status, letter in kinds:
        by_rule: dict[str, list[Check]] = {}
        for check in (check for check in ranked if check.status == status):
            by_rule.setdefault(check.cause or check.rule, []).append(check)
        groups = {rule: tuple(sorted(same, key=_place_in_finding)) for rule, same in by_rule.items()}
        if status == "fail" and trapped:
            groups = {TRAPPED_RULE: ()} | groups | {TRAPPED_RULE: first}
        found += [Finding(f"{letter}{n}", status, *group) for n, group in enumerate(groups.items(), 1)]
    return [replace(finding, elsewhere=tuple(_elsewhere(finding, found))) for finding in found]


def _place_in_finding(check: Check) -> tuple[bool, float]:
    return bool(check.cause), -strain(check) if check.status == "fail" else 0.0


def _elsewhere(finding: Finding, found: Sequence[Finding]) -> Iterator[tuple[str, Check]]:
    rule = finding.checks[0].rule
    for other in found:
        if other is not finding and other.status == finding.status == "fail":
            yield from ((other.tag, check) for check in other.checks if check.rule == rule)


def named_checks(results: Results) -> list[Check]:
    """A building with no name would be shown by its GlobalId."""
    name = results.building.name
    return [replace(c, element="The building") if c.element == c.id == name else c for c in results.checks]


def _trapped(space: SpaceResult, cause: str | None) -> Check:
    return Check(
        rule=TRAPPED_RULE,
        global_id=space.global_id,
        status="fail",
        measured=space.trapped_occupants,
        limit=0,
        unit="persons",
        comparison="at most",
        id=space.id,
        element=space_label(space),
        storey=space.storey,
        message=cause or "Its occupants cannot reach an exit.",
        remedy=None,
    )


def space_label(space: SpaceResult) -> str:
    """The space's name and long name, without repeats; its id if it has neither."""
    return " ".join(dict.fromkeys(filter(None, (space.name, space.long_name)))) or space.id


def label_first(label: str | None, name: str) -> str:
    """The `label` that the plans show, then the model's `name` in brackets if that differs and is short."""
    if not label or label == name:
        return name
    return f"{label} ({name})" if 0 < len(name) <= _SHORT_NAME else label


def strain(check: Check) -> float:
    """Above 1 where the limit is missed."""
    if check.measured is None or check.limit is None:
        return _OUTRIGHT if check.status == "fail" else 0.0
    over, under = (
        (check.limit, check.measured) if check.comparison == "at least" else (check.measured, check.limit)
    )
    if under > 0:
        return over / under
    return math.inf if over > 0 else 1.0


def located(check: Check) -> str:
    """The label of the check's element, with its storey in brackets if that differs."""
    elsewhere = check.storey and check.storey != check.element
    return (check.label or check.element) + (f" ({check.storey})" if elsewhere else "")


def against_limit(check: Check) -> str:
    """Such as "1 exit; 2 are required" or "0.76 m; at least 0.81 m is required". Empty with no figures."""
    measured, limit = compared(check.unit, check.measured, check.limit)
    if measured is None or limit is None:
        return ""
    if check.rule == TRAPPED_RULE:
        return f"{counted(check.measured or 0, 'person', 'people')} trapped"
    verb = "are" if check.unit in ("", "persons") and check.limit != 1 else "is"
    if check.counts:
        return f"{counted(check.measured or 0, check.counts)}; {check.limit:g} {verb} required"
    if check.comparison == "at least":
        return measured + "; at least " + limit + f" {verb} required"
    return measured + "; at most " + limit + f" {verb} allowed"
