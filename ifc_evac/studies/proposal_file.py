"""Writes a proposal as a scenario file that also holds the user's own scenario."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ifc_evac.results.studies import Widening
from ifc_evac.scenario import Scenario
from ifc_evac.scenario.writing import WrittenTable, written_tables


def proposal_text(
    own: Scenario, options: Mapping[str, Any], widenings: Sequence[Widening], folder: Path
) -> str:
    """The user's `own` scenario, then the `widenings`. The rest is as for `written_tables`."""
    parts = ["# Written by ifc-evac improve: the scenario that it was given, then its widenings."]
    parts += [table.text.lstrip() for table in written_tables(own, options, folder)]
    for widening in widenings:
        way = widening.element
        header = "[[stair]]" if way.kind == "stair" else "[[door]]"
        entry = WrittenTable.of(header, {"id": way.id, "clear_width_m": widening.proposed_width_m})
        parts.append(
            f"# {way.label!r} on {way.storey or ''!r}, now {widening.width_m:g} m wide\n{entry.text}"
        )
    return ("\n\n".join(parts) + "\n").encode(errors="replace").decode()
