"""An occupancy that the model states in words which name no group. It could be a care home or a hazard."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ifc_evac.building.corrections import OCCUPANCY_GROUPS
from ifc_evac.building.evidence import Missing, Notice, Sourced
from ifc_evac.building.records import Space
from ifc_evac.phrases import joined
from ifc_evac.results.records import Check
from ifc_evac.rules.code import Code
from ifc_evac.rules.subject import Subject

# Between them, these have the strictest limits of the built-in codes. A test compares them with all groups.
_STRICTEST = ("I-2", "H-1", "A", "E", "R-1", "R-2", "R-3")
_TITLE, _REMEDY = Missing.GROUP.value


def groups_to_try(code: Code) -> Sequence[str]:
    """Those that may be the strictest under `code`. In a user's own file, any of them may be."""
    return OCCUPANCY_GROUPS if code.file else _STRICTEST


def unrecognised_occupancies(subject: Subject) -> dict[Space, Sourced[str]]:
    """Each space of the `subject` whose group rests on words that were not recognised, with those words."""
    if subject.case.settings.occupancy_group:
        return {}
    whole, found = _building_words(subject), {}
    for space in subject.building.spaces:
        if space.occupancy_group or subject.corrections.of(space.ref.id).occupancy_group:
            continue
        own = space.occupancy_words
        # On a space, these properties usually name the use of the room.
        if own and own.value and not subject.uses.recognise([own]):
            found[space] = own
        elif whole:
            found[space] = whole
    return found


def _building_words(subject: Subject) -> Sourced[str] | None:
    """Those for the whole building, unless they name a group, or a daytime use that its rooms confirm."""
    model = subject.building.fire_safety
    if model.occupancy_group or not model.occupancy_words or not model.occupancy_words.value:
        return None
    use = subject.uses.key_for(model.occupancy_words.value)
    group = subject.code.groups.get(use or "")
    if group is None or group[0] in "IR" or use == "treatment":  # a clinic may have beds
        return model.occupancy_words
    return None if group in subject.occupancy.groups(subject.building.spaces) else model.occupancy_words


def group_notices(subject: Subject, unrecognised: Mapping[Space, Sourced[str]]) -> Iterator[Notice]:
    """The warnings about the groups of the `subject`, which quote the words that are `unrecognised`."""
    assumed = subject.occupancy.group_notices()
    effect = "which names no occupancy group. Checks that a stricter group would not pass are unknown."
    whole = subject.building.fire_safety.occupancy_words
    for notice in assumed:
        if whole and whole in unrecognised.values():
            words = f'The model calls the building "{whole.value}" ({whole.source}), {effect}'
            yield replace(notice, message=joined([notice.message, words]))
        else:
            yield notice
    for space, own in unrecognised.items():
        if own is space.occupancy_words:
            override = space.ref.override(occupancy_group=subject.occupancy.group(space))
            message = f'The model calls it "{own.value}" ({own.source}), {effect}'
            yield Notice("occupancy_group_assumed", message, space.ref, override)


def unless_stricter(checks: Sequence[Check], stricter: Sequence[Check], group: str) -> Iterator[Check]:
    """These `checks`, where none passes that does not pass among those for the `stricter` `group`."""
    in_doubt = {(check.rule, check.id) for check in checks if check.status != "pass"}
    worse = {(c.rule, c.id): c for c in stricter if c.status != "pass" and (c.rule, c.id) not in in_doubt}
    for check in checks:
        if (check.rule, check.id) in worse:
            why = f"The stated occupancy is not recognised, and in group {group} this check does not pass."
            yield _unknown(check, joined([check.message, why]))
        else:
            yield check
    made = {(check.rule, check.id) for check in checks}
    for check in (check for key, check in worse.items() if key not in made):
        why = f"If the stated occupancy means group {group}, this check applies and says:"
        yield _unknown(check, joined([why, check.message]))


def _unknown(check: Check, message: str) -> Check:
    return replace(check, status="unknown", message=message, remedy=_REMEDY, cause=_TITLE)
