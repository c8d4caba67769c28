"""Runs one code's checks, and says what they assumed and what they leave out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from ifc_evac.building.evidence import Notice, Override, Sourced
from ifc_evac.phrases import joined
from ifc_evac.results.exhibits import Exhibits
from ifc_evac.results.records import Check, Limit
from ifc_evac.rules.causes import unless_fuller, with_causes
from ifc_evac.rules.checks import KINDS
from ifc_evac.rules.checks.reminders import applies
from ifc_evac.rules.checks.safe_egress_time import is_timed
from ifc_evac.rules.checks.stair_protection import wells_in_use
from ifc_evac.rules.exhibits import gather, plain
from ifc_evac.rules.rule import Rule
from ifc_evac.rules.subject import Subject
from ifc_evac.rules.unrecognised import (
    group_notices,
    groups_to_try,
    unless_stricter,
    unrecognised_occupancies,
)

_REMINDERS = ("not_judged", "on_site")


@dataclass(frozen=True)
class Review:
    """The `checks` of one code, the `limits` that they used, and the `assumption` that they all rest on.

    Attributes:
        not_judged, on_site: The clauses that apply and got no check.
    """

    checks: tuple[Check, ...]
    limits: tuple[Limit, ...]
    notices: tuple[Notice, ...]
    assumption: str
    not_judged: tuple[str, ...] = ()
    on_site: tuple[str, ...] = ()


def review(subject: Subject) -> tuple[Review, Callable[[], Exhibits]]:
    """Makes each check of the `subject`'s code. The function gathers what they measured on each storey."""
    code = subject.code
    unrecognised = unrecognised_occupancies(subject)
    used, notices = set(subject.used), [*group_notices(subject, unrecognised), *_unproven_stairs(subject)]
    checks = _checks_at_any_load(subject, used, notices)
    for group in groups_to_try(code) if unrecognised else ():
        stricter = _checks_at_any_load(subject.with_group(group, unrecognised), used, [])
        checks = list(unless_stricter(checks, stricter, group))
    reminders = [
        tuple(
            f"{own.clause} {own.title}"
            for name, own in code.tables.items()
            if own.kind == kind and applies(subject, Rule(code, name))
        )
        for kind in _REMINDERS
    ]
    rows = ((name, clause, row) for name, clause in code.tables.items() for row in clause.figures or [""])
    limits = tuple(clause.limit(row) for name, clause, row in rows if (name, row) in used)
    facts = {fact: getattr(subject.occupancy, fact) for fact in code.depends_on}
    notices += _missing_facts(subject, facts)
    assumption = _assumption(subject, facts, is_timed(subject.case, subject.corrections))
    checks = list(with_causes(checks, subject))
    found = Review(tuple(map(plain, checks)), limits, tuple(notices), assumption, *reminders)
    return found, partial(gather, subject, checks, assumption)


def _checks_at_any_load(subject: Subject, used: set[tuple[str, str]], notices: list[Notice]) -> list[Check]:
    """As `_checks`, where none passes that would fail if the spaces whose load is in doubt were full."""
    checks = list(_checks(subject, used, notices))
    fuller = subject.at_its_fullest()
    return list(unless_fuller(checks, list(_checks(fuller, used, [])))) if fuller else checks


def _checks(subject: Subject, used: set[tuple[str, str]], notices: list[Notice]) -> Iterator[Check]:
    """Those of every table. The rows that they read are added to `used`."""
    code = subject.code
    for name, clause in code.tables.items():
        if clause.kind and clause.kind not in _REMINDERS:
            found = list(KINDS[clause.kind].run(subject, Rule(code, name, used)))
            if clause.is_added and not found:
                message = f"[{name}] of {code.name} applies to no element here, so it shows nothing. "
                notices.append(Notice("check_without_elements", message + "Check its scope."))
            yield from found


def _unproven_stairs(subject: Subject) -> Iterator[Notice]:
    for well, _ in wells_in_use(subject):
        if well.protection == "enclosed":
            message = f"It may be a protected stair: {well.evidence}. Checks that depend on it are unknown."
            yield Notice("stair_protection_unknown", message, well.ref, well.ref.override(protected=True))


def _missing_facts(subject: Subject, facts: Mapping[str, Sourced[bool] | None]) -> Iterator[Notice]:
    for fact, said in facts.items():
        # A voice alarm changes nothing without sprinklers.
        if said is None and (fact == "sprinklers" or subject.occupancy.sprinklered):
            words = fact.replace("_", " ")
            message = (
                f"Neither the model nor a scenario mentions {words}, so the checks assume there is none."
            )
            yield Notice(f"no_{fact}_assumed", message, None, Override.of("settings", {fact: True}))


def _assumption(subject: Subject, facts: Mapping[str, Sourced[bool] | None], has_times: bool) -> str:
    code, assumed = subject.code, [subject.occupancy.group_words()]
    for fact, said in facts.items():
        words = fact.replace("_", " ")
        assumed.append(
            f"{'' if said and said.value else 'no '}{words} ({said.source if said else 'assumed'})"
        )
    if subject.gross_persons:
        assumed.append(
            f"an occupant load of {subject.population.total + subject.gross_persons:,g}, which is "
            f"{subject.gross_persons} more people than the times count, for the gross area outside rooms"
        )
    if code.load_factors.name not in (code.name, code.based_on):
        assumed.append(
            f"load factors borrowed from {code.load_factors.clause} for rooms without a head count"
        )
    name = f"{code.name} (an amended {code.based_on})" if code.based_on else code.name
    untimed = "" if has_times else "the safe egress time (no available_time_s is given)"
    left_out = joined([untimed, code.not_checked], ", ")
    return f"Rules: {name}, with {'; '.join([*assumed, *code.assumes])}." + (
        f" Not checked: {left_out}." if left_out else ""
    )
