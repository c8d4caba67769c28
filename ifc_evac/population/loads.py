"""How many people each space holds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ifc_evac.building.corrections import Correction, Corrections
from ifc_evac.building.evidence import Notice, Origin, Ref, Sourced
from ifc_evac.building.people import MAX_OCCUPANTS
from ifc_evac.building.records import Building, Space
from ifc_evac.building.survey import SharedCount, Survey, SurveyedSpace
from ifc_evac.building.uses import LoadFactor, LoadFactors, Use, UseTable
from ifc_evac.errors import InputError
from ifc_evac.population.seats import Seats, seats_by_space


def head_counts(
    building: Building, survey: Survey, corrections: Corrections, uses: UseTable, factors: LoadFactors
) -> tuple[dict[Space, Sourced[float]], list[Notice]]:
    """The people in each space of a `building`, and what was assumed.

    The user's `corrections` outrank what the `survey` states. The rest are loaded by their `uses`, with a
    code's `factors`.
    """
    spaces, stated = building.spaces, {space.ref.id: space for space in survey.spaces}
    seats, counts, notices = seats_by_space(building, survey.fittings), {}, list[Notice]()
    for space in spaces:
        own, use = stated.get(space.ref.id), uses.get(space.use.value)
        counts[space] = count = _count(space, own, corrections.of(space.ref.id), use, factors)
        if count.origin is Origin.ESTIMATED:
            counts[space] = _best_estimate(space, count, own, seats.get(space), notices)
    notices += _unknown_uses(counts)
    by_id = {space.ref.id: space for space in spaces}
    for outline in (space for space in spaces if space.within):
        count = counts[outline]
        _share_out(outline.ref, count, [by_id[id] for id in outline.within], counts)
        if count.value:
            source = f"its {count.value:g} (" + count.source + ") are counted in the spaces under it"
            counts[outline] = replace(count, value=0.0, source=source)
    for shared in sorted(survey.shared_counts, key=lambda shared: len(shared.spaces)):
        notices += _share_among_members(shared, building, counts)
    total = sum(count.value for count in counts.values())
    if total > MAX_OCCUPANTS:
        fullest = max(counts, key=lambda space: counts[space].value)
        raise InputError(
            f"The model holds {total:,.0f} occupants; the limit is {MAX_OCCUPANTS:,}. "
            f"{fullest.ref.label} alone has {counts[fullest].value:,.0f} ({counts[fullest].source}). "
            "Check the head counts and the length unit."
        )
    return counts, notices


def _count(
    space: Space, stated: SurveyedSpace | None, given: Correction, use: Use, factors: LoadFactors
) -> Sourced[float]:
    density, area = given.area_per_person_m2, space.area_m2 or 0.0
    if count := given.occupants or (stated.occupants if stated and not density else None):
        return count
    if space.left_out:
        return Sourced(0.0, Origin.ASSUMED, space.left_out)
    if density := density or (stated.area_per_occupant_m2 if stated and not given.use else None):
        factor = LoadFactor(density.value, density.source)
        return Sourced(factor.persons(area), density.origin, factor.words("own factor"))
    if space.is_ground and (use.key == "garden" or space.use_is_guess):
        return Sourced(0.0, Origin.ASSUMED, "it stands for the ground outside")
    return factors.load(use, area)


def _unknown_uses(counts: Mapping[Space, Sourced[float]]) -> Iterator[Notice]:
    for space, count in counts.items():
        if space.use_is_guess and count.origin is Origin.ESTIMATED and count.value and not space.derived:
            message = (
                f"Its use is not known. As {space.use.value} (the default), its load is {count.value:g}."
            )
            yield Notice("use_unknown", message, space.ref, space.ref.override(use=space.use.value))


def _best_estimate(
    space: Space,
    by_area: Sourced[float],
    stated: SurveyedSpace | None,
    seats: Seats | None,
    notices: list[Notice],
) -> Sourced[float]:
    """Fixed seats give the count. Chairs in rows, or a `stated` count, can only raise the one `by_area`."""
    if seats and seats.are_fixed and seats.count < by_area.value:
        message = f"Its {seats.count} fixed seats give its head count. By its area it would hold "
        message += f"{by_area.value:g}. If people also stand there, give its occupants."
        notices.append(
            Notice("head_count_low", message, space.ref, space.ref.override(occupants=by_area.value))
        )
    if seats and (seats.are_fixed or seats.count > by_area.value):
        words = "fixed seats" if seats.are_fixed else "chairs in rows"
        return Sourced(float(seats.count), Origin.MEASURED, f"its {seats.count} {words}")
    usual = stated.usual_occupants if stated else None
    # An energy model spreads fractions of people over corridors too.
    if usual and usual.value > by_area.value and (by_area.value or usual.value.is_integer()):
        count = float(math.ceil(usual.value))
        message = (
            f"Its {usual.source} is taken as {count:g} people. By its area it would hold {by_area.value:g}."
        )
        notices.append(Notice("head_count_assumed", message, space.ref, space.ref.override(occupants=count)))
        return replace(usual, value=count)
    return by_area


def _share_among_members(
    shared: SharedCount, building: Building, counts: dict[Space, Sourced[float]]
) -> Iterator[Notice]:
    """A storey's count holds for all that stands on it, however that is filed."""
    is_whole = shared.ref.id == building.ref.id
    storeys = {n for n, storey in enumerate(building.storeys) if is_whole or storey.ref.id == shared.ref.id}
    members = [s for s in building.spaces if (s.storey in storeys if storeys else s.ref.id in shared.spaces)]
    if not _share_out(shared.ref, shared.occupants, members, counts):
        message = f"Its {shared.occupants.value:g} people (" + shared.occupants.source + ") are not counted: "
        message += "it has no spaces with a floor. Give the occupants of the spaces that it stands for."
        yield Notice("head_count_unread", message, shared.ref)


def _share_out(
    whole: Ref, count: Sourced[float], within: Sequence[Space], counts: dict[Space, Sourced[float]]
) -> bool:
    """The `count` of a `whole` is the least that the spaces `within` it hold. Returns whether they do."""
    inside = [space for space in within if not space.left_out] or list(within)
    excess = count.value - sum(counts[space].value for space in inside)
    if excess <= 0:
        return True
    takers = [space for space in inside if space.footprint.area]
    takers = [space for space in takers if space.role == "room"] or takers
    takers = [space for space in takers if counts[space].origin is not Origin.GIVEN] or takers
    area = sum(taker.footprint.area for taker in takers)
    for space in takers:
        own = counts[space]
        source = own.source + f", and a share of {whole.label} (" + count.source + ")"
        counts[space] = replace(own, value=own.value + excess * space.footprint.area / area, source=source)
    return bool(takers)
