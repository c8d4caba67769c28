"""Writes warnings.md from ifc_evac/building/warning_codes.toml. Run `python docs/make_warnings.py`."""

from pathlib import Path

from ifc_evac.building.warning_codes import CODES

PAGE = Path(__file__).with_name("warnings.md")
_OPENING = """\
# Warnings

<!-- Written by docs/make_warnings.py from ifc_evac/building/warning_codes.toml. Do not edit this page. -->

A warning says what ifc-evac assumed or found, and on which element. Many warnings include the
[scenario](scenarios.md) lines that replace the assumption. "Give" in the table means: set this key in a
scenario. `results.json` has the `code`, and the report shows it as words, such as "Door too small", or by the
title in bold. The most important warnings [come first](outputs.md#the-order-of-the-warnings).

| Code | Meaning | Remedy |
|---|---|---|
"""


def page() -> str:
    """The text of the page."""
    rows = []
    for code, own in sorted(CODES.items()):
        title = f"**{own['title']}.** " if "title" in own else ""
        rows.append(f"| `{code}` | {title}{own['meaning']} | {own['remedy']} |\n")
    return _OPENING + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
