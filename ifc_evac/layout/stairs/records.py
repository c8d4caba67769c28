"""The frozen records of stairs and ramps, with the warnings about each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import shapely

from ifc_evac.building.corrections import Correction
from ifc_evac.building.evidence import (
    UNBOUNDED,
    Notice,
    Origin,
    Reason,
    Ref,
    Sourced,
)
from ifc_evac.building.records import Flight, Stair
from ifc_evac.building.survey import SurveyedStair
from ifc_evac.building.tolerances import STEP_M
from ifc_evac.geometry.polygons import closed, union, xy
from ifc_evac.layout.doors.connections import Site
from ifc_evac.layout.floors.storeys import Storeys
from ifc_evac.layout.headroom import flight_headroom
from ifc_evac.layout.passages import PassageDraft, RegionNumbers
from ifc_evac.layout.stairs import runs
from ifc_evac.layout.stairs.flights import PLAUSIBLE_RISER_M, USUAL_RISER_M, USUAL_TREAD_M
from ifc_evac.phrases import metres

_SHORTEST_USUAL_TREAD_M = 0.15  # a spiral's, at its middle


def stair_records(
    surveyed: Sequence[SurveyedStair],
    passages: Sequence[PassageDraft],
    numbers: RegionNumbers,
    storeys: Storeys,
    site: Site,
    notices: list[Notice],
) -> Iterator[Stair]:
    """One for each `surveyed` stair, and for each other that has flights among the `passages`."""
    by_stair: dict[Ref, list[PassageDraft]] = {stair.ref: [] for stair in surveyed}
    for passage in sorted((p for p in passages if p.kind == "flight"), key=lambda passage: passage.z):
        by_stair.setdefault(passage.ref, []).append(passage)
    unmeasured = {stair.ref: stair for stair in surveyed if not by_stair[stair.ref]}
    shells = _empty_shells(surveyed, unmeasured)
    marks = {stair.ref: stair.fire_exit for stair in surveyed}
    for ref, own in by_stair.items():
        if not own:
            yield _unmeasured(unmeasured[ref], ref in shells, notices)
            continue
        given = site.corrections.of(ref.id)
        # Where one flight could not be measured, the others are not trusted either.
        is_measured = all(p.flight and p.flight.origin is Origin.MEASURED for p in own)
        origin = Origin.MEASURED if is_measured else Origin.ASSUMED
        flights = tuple(_flight(passage, origin, given, numbers, storeys, site) for passage in own)
        found = (_doubt(passage, flight, given) for passage, flight in zip(own, flights, strict=True))
        notices += {notice.code: notice for notice in found if notice}.values()
        yield replace(_stair(ref, own, flights, given), fire_exit=marks.get(ref))


def _empty_shells(surveyed: Sequence[SurveyedStair], unmeasured: dict[Ref, SurveyedStair]) -> set[Ref]:
    """Exporters leave an IfcStair empty and file its flights beside it. No stair is missing then."""
    empty = [stair.ref for stair in unmeasured.values() if not stair.bodies and not stair.has_parts]
    loose = Counter(s.ref.storey for s in surveyed if s.ref not in unmeasured and not s.has_parts)
    wanted = Counter(ref.storey for ref in empty)
    return {ref for ref in empty if loose[ref.storey] + loose[None] >= wanted[ref.storey]}


def _unmeasured(stair: SurveyedStair, is_shell: bool, notices: list[Notice]) -> Stair:
    verdict = "no steps or slope were found in its geometry" if stair.bodies else "it has no geometry"
    if not is_shell:
        message = f"It is not used as a route: {verdict}. Model its flights, or add a [[connection]]."
        notices.append(Notice("stair_unmeasured", message, stair.ref))
    return Stair(stair.ref, "ramp" if stair.is_ramp else "stair", (), None, "", verdict)


def _flight(
    passage: PassageDraft,
    origin: Origin,
    given: Correction,
    numbers: RegionNumbers,
    storeys: Storeys,
    site: Site,
) -> Flight:
    flight = passage.flight
    assert flight is not None
    lower, upper = (
        storeys.of(landing.floor.level) if landing.floor else storeys.at(end.z)
        for landing, end in zip(passage.ends, (flight.lower, flight.upper), strict=True)
    )
    treads = closed(union(tread.polygon for tread in flight.treads), STEP_M)

    def size(value: float) -> Sourced[float]:
        return Sourced(value, origin, flight.source, UNBOUNDED if origin is Origin.ASSUMED else None)

    riser, tread = given.riser_m, given.tread_m
    # Either dimension of a step turns a slope into a stair, which needs both.
    if riser or tread or flight.riser or flight.tread:
        riser = riser or size(flight.riser or USUAL_RISER_M)
        tread = tread or size(flight.tread or USUAL_TREAD_M)
    return Flight(
        sides=numbers.sides(passage),
        storeys=(lower, upper),
        path=tuple(map(xy, flight.path)),
        footprint=treads if flight.treads else shapely.LineString(flight.path).buffer(flight.width / 2),
        length_m=flight.length,
        rise_m=flight.upper.z - flight.lower.z,
        width=given.clear_width_m or passage.width or size(flight.width),
        riser=riser,
        tread=tread,
        origin=origin,
        refusal=passage.refusal,
        regions=numbers.beside(passage),
        heights=flight.heights,
        doubt=passage.doubt,
        rises=runs.rises(flight),
        landings=tuple(runs.landings(passage)),
        full_width_m=flight.width,
        slope=runs.slope(flight),
        winders=runs.winders(flight),
        unevenness=runs.unevenness(flight),
        headroom=None if passage.refusal else flight_headroom(flight, site.obstacles),
        treads=tuple((tread.z - flight.lower.z, tread.polygon) for tread in flight.treads),
    )


def _doubt(passage: PassageDraft, flight: Flight, given: Correction) -> Notice | None:
    ref, riser, tread = passage.ref, flight.riser_m, flight.tread_m
    if passage.refusal:
        if (
            passage.refusal.by_user
            or passage.refusal.reason is Reason.NO_ESCAPE_STAIR
            or all(end.exists for end in passage.ends)
        ):
            return None
        may_lead_out = any(end.region for end in passage.ends) and not any(
            end.walled_off and not end.exists for end in passage.ends
        )
        override = ref.override(is_exit=True) if may_lead_out else None
        return Notice(
            "stair_to_nowhere", f"A flight is not used as a route: {passage.refusal.words}.", ref, override
        )
    if ref.entity is None or passage.flight is None or riser is None or tread is None:
        return None
    if passage.flight.origin is Origin.ASSUMED and not given.clear_width_m:
        size = metres(flight.width_m) + " wide, with " + metres(riser, ".3f") + " risers"
        override = ref.override(clear_width_m=round(flight.width_m, 2))
        return Notice(
            "stair_size_assumed",
            "Its steps could not be measured. It is taken as " + size + ".",
            ref,
            override,
        )
    if not given.riser_m and (riser > PLAUSIBLE_RISER_M[1] or tread < _SHORTEST_USUAL_TREAD_M):
        message = (
            "Its steps are "
            + metres(riser)
            + " high and "
            + metres(tread)
            + " deep, unlike any usual stair's. "
            "They are used as modelled; give the real ones."
        )
        override = ref.override(riser_m=USUAL_RISER_M, tread_m=USUAL_TREAD_M)
        return Notice("stair_steps_unusual", message, ref, override)
    return None


def _stair(
    ref: Ref, passages: Sequence[PassageDraft], flights: tuple[Flight, ...], given: Correction
) -> Stair:
    drafts = [passage.flight for passage in passages if passage.flight]
    stated = (value.source for value in (given.clear_width_m, given.riser_m, given.tread_m) if value)
    narrowed = (passage.width.source for passage in passages if passage.width and not given.clear_width_m)
    refusals = [passage.refusal for passage in passages if passage.refusal]
    is_ramp = all(flight.riser_m is None for flight in flights)
    verdict = "it joins two floors"
    if len(refusals) == len(passages):
        verdict = refusals[0].words
    elif given.declared_exit:
        verdict = f"given as an exit ({given.declared_exit.source})"
    kind: Literal["stair", "ramp"] = "ramp" if is_ramp else "stair"
    return Stair(
        ref=ref,
        kind="assumed" if ref.entity is None else kind,
        flights=flights,
        rise_m=max(flight.upper.z for flight in drafts) - min(flight.lower.z for flight in drafts),
        source="; ".join(dict.fromkeys([*(flight.source for flight in drafts), *narrowed, *stated])),
        verdict=verdict,
        protected=given.protected,
        declared_exit=given.declared_exit,
    )
