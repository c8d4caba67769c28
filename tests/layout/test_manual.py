"""The manual's limits are those of the code."""

from pathlib import Path

import pytest

from ifc_evac.building.people import MAX_OCCUPANTS
from ifc_evac.flow.discretise import MAX_STEPS
from ifc_evac.ifc.read import MAX_ELEMENTS, MAX_SPACES
from ifc_evac.ifc.source import MAX_ENTITIES, MAX_FILE_BYTES

ROOT = Path(__file__).resolve().parents[2]
MANUAL = (ROOT / "docs" / "preparing-a-model.md").read_text("utf-8")


@pytest.mark.parametrize(
    "row",
    [
        f"| File size, also unpacked | {MAX_FILE_BYTES / 1e9:g} GB |",
        f"| Entities | {MAX_ENTITIES:,} |",
        f"| Elements | {MAX_ELEMENTS:,} |",
        f"| Spaces | {MAX_SPACES:,} |",
        f"| Occupants | {MAX_OCCUPANTS:,} |",
        f"| Time steps | {MAX_STEPS:,} |",
    ],
)
def test_the_limits_are_those_of_the_code(row):
    assert row in MANUAL
