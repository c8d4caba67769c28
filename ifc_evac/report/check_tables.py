"""The tables of the code checks: by rule, by finding, in full, and the limits behind them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ifc_evac.phrases import (
    Phrase,
    metres,
    square_metres,
)
from ifc_evac.report.findings import (
    RANKING,
    TRAPPED_RULE,
    Finding,
    against_limit,
    label_first,
    located,
    strain,
)
from ifc_evac.report.tables import ID, UNCONFIRMED, Column, Table, count, sentence, tabulated, words
from ifc_evac.report.units import compared
from ifc_evac.results.records import Check, Limit

_WORST_FIRST = ("fail", "unknown", "pass")


@dataclass(frozen=True)
class _Rule:
    rule: str
    failed: int
    unknown: int
    passed: int
    governing: Check

    @property
    def id(self) -> str | None:
        return self.governing.id

    @property
    def storey(self) -> str | None:
        return self.governing.storey


def _worst_first(checks: Sequence[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: (_WORST_FIRST.index(check.status), -strain(check)))


def _measured(check: Check) -> str | None:
    return compared(check.unit, check.measured, check.limit)[0]


def _limit(check: Check) -> str | None:
    limit = compared(check.unit, check.measured, check.limit)[1]
    sign = {"at most": "≤ ", "at least": "≥ "}.get(check.comparison, "")
    return None if limit is None else Phrase(f"{sign}{limit}", sign + limit.imperial, limit.order)


_STATUS = Column("Status", lambda check: check.status, "status")
_DETAILS = [
    words("Storey", "storey"),
    Column("Element", lambda check: label_first(check.label, check.element)),
    Column("Measured", _measured, "number"),
    Column("Limit", _limit, "number"),
    sentence("How it was judged", "message"),
]


def rules_table(checks: Sequence[Check], findings: Sequence[Finding]) -> Table:
    """A row for each rule, with its counts by status and its worst or closest check."""
    by_rule: dict[str, list[Check]] = {
        check.rule: [] for finding in findings if finding.rule != TRAPPED_RULE for check in finding.checks
    }
    for check in _worst_first(checks):
        by_rule.setdefault(check.rule, []).append(check)
    rules = []
    for rule, same in by_rule.items():
        counts = Counter(check.status for check in same)
        rules.append(_Rule(rule, counts["fail"], counts["unknown"], counts["pass"], same[0]))
    rules_of = {finding.tag: finding.record.rules for finding in findings}
    columns = [
        Column("Status", lambda rule: rule.governing.status, "status"),
        words("Rule", "rule"),
        Column("Findings", lambda rule: " ".join(f.tag for f in findings if rule.rule in rules_of[f.tag])),
        count("Failed", "failed"),
        count("Unknown", "unknown"),
        count("Passed", "passed"),
        Column("Worst or closest case", lambda rule: case(rule.governing)),
    ]
    return tabulated("Rules", columns, rules, f"A rule passes only if all its checks do. {RANKING}")


def case(check: Check) -> str:
    """The check's element and storey, then its figures against the limit if it has any."""
    figures = against_limit(check)
    return located(check) + (": " if figures else "") + figures


def finding_table(finding: Finding) -> Table:
    """A row for each check of the finding, with remedies if there are any."""
    remedy = [sentence("Remedy", "remedy")] if any(check.remedy for check in finding.checks) else []
    rule = [words("Rule", "rule")] if any(check.cause for check in finding.checks) else []
    note = ""
    if finding.elsewhere:
        note = f"Other findings also list failures of this rule: {finding.more}."
        note += " At worst, " + case(finding.worst) + "." if against_limit(finding.worst) else ""
    columns = [_STATUS, *rule, *_DETAILS, *remedy, ID]
    return tabulated(f"{finding.tag}: {finding.rule}", columns, finding.checks, note)


def passes_table(checks: Sequence[Check]) -> Table:
    """The checks that pass, closest to the limit first. It is left out of print."""
    passed = _worst_first([check for check in checks if check.status == "pass"])
    columns = [_STATUS, words("Rule", "rule"), *_DETAILS]
    return tabulated(
        "Checks that pass", columns, passed, "The closest to its limit comes first.", in_print=False
    )


def limits_table(limits: Sequence[Limit]) -> Table:
    """A row for each limit, with its source and whether it is confirmed."""
    columns = [
        words("Clause", "rule"),
        words("Edition", "edition"),
        sentence("What it limits", "description"),
        Column("Value", _value, "number"),
        Column("Confirmed", lambda limit: "yes" if limit.confirmed else UNCONFIRMED, "status"),
        words("Source", "source"),
    ]
    note = f'Compare each limit with the printed code, above all those marked "{UNCONFIRMED}".'
    return tabulated("Limits that were used", columns, limits, note)


def _value(limit: Limit) -> str | None:
    """With every digit of the code's own figure."""
    if limit.value is None:
        return None
    if limit.unit == "m per person":
        return metres(limit.value, "g") + " per person"
    written = {"m": metres, "m²": square_metres}.get(limit.unit)
    return written(limit.value, "g") if written else f"{limit.value:g} {limit.unit}".rstrip()
