"""The codes of the warnings, and the order in which warnings are shown."""

import tomllib
from pathlib import Path

# The `meaning` and the `remedy` of each code. docs/warnings.md is made from them.
CODES: dict[str, dict[str, str]] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
# What the report calls those codes whose own words do not explain them.
TITLES = {code: own["title"] for code, own in CODES.items() if "title" in own}

# With one of these the times themselves may be wrong, so they stand on the first screen in full.
ABOUT_FILES = ("files_misaligned", "files_differ", "model_incomplete", "design_options", "file_damaged")
GRAVE = (*ABOUT_FILES, "solver", "overcrowded")
# It stands beside the verdict.
OTHER_COUNTRY = "code_of_other_country"
# These can change who gets out, or change the time greatly. The most important is first.
_WEIGHTY = """
    trapped files_misaligned files_differ
    model_incomplete design_options file_damaged solver overcrowded way_needed route_obstructed
    route_without_floor gap_is_exit opening_is_exit door_in_uncut_wall stair_assumed way_assumed
    garage_door_needed ground_assumed exit_below_ground exit_not_usable space_is_safe space_is_void
    space_without_geometry geometry_failed revolving_door sliding_door schedule_column_unread use_unknown
    file_position_assumed occupancy_group_assumed no_sprinklers_assumed stair_protection_unknown
    descent_governs
"""
# The place of each code in a list of warnings.
RANK = {code: place for place, code in enumerate(dict.fromkeys([*_WEIGHTY.split(), *CODES]))}
