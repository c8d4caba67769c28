"""Follows each page of the manual from top to bottom, in a folder like the project's.

A fence is saved as a file if the text before it ends in "`name.ext`:". Any other TOML fence is a scenario for
the sample office. Commands that install or build are in `text` fences or listed here, and tested elsewhere.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import run

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"(?:`([\w-]+\.\w+)`:\n\n)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
TESTED_ELSEWHERE = (
    "python3 -m venv .venv && ",
    "python -m ifc_evac.blender.build",
    "python -m benchmarks.",
    ".ci/",
)
OFFICE = "sample_models/office.ifc"


def command(line):
    words = shlex.split(line, comments=True)
    if words[0] == "ifc-evac":
        ran = run(*words[1:])
        assert ran.status == 0 or (ran.status == 1 and "--strict" in words), f"{line}\n{ran.err}"
        return ran.out
    assert words[:3] == ["python", "-m", "ifctester"], f"no test runs {line!r}"
    words[3] = ROOT / words[3]
    return subprocess.run([sys.executable, *words[1:]], check=True, capture_output=True, text=True).stdout


def python(text, capsys):
    """A comment after `print(...)` is what it prints."""
    exec(text, {})
    printed = capsys.readouterr().out.splitlines()
    assert [line for line in re.findall(r"print\(.*\)  # (.*)", text) if line not in printed] == []


def follow(name, language, text, capsys):
    if name:
        Path(name).write_text(text, "utf-8")
    elif language == "sh":
        for line in text.replace("\\\n", " ").splitlines():
            if line.strip() and not line.startswith(("#", *TESTED_ELSEWHERE)):
                command(line)
    elif language == "console":
        line, _, shown = text.partition("\n")
        assert command(line.removeprefix("$ ")) == shown
    elif language == "python":
        python(text, capsys)
    elif language == "toml":
        Path("example.toml").write_text(text, "utf-8")
        command(f"ifc-evac export {OFFICE} --scenario example.toml")
    else:
        assert language == "text", f"no test knows what to do with a fence of {language!r}"


# test_getting_started.py follows that page, and checks its figures too.
WITH_EXAMPLES = [p for p in PAGES if "```" in p.read_text("utf-8") and p.name != "getting-started.md"]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_page_can_be_followed(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "sample_models", tmp_path / "sample_models")
    shutil.copy(ROOT / OFFICE, tmp_path / "model.ifc")
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    fences = FENCE.findall(text)
    assert 2 * len(fences) == text.count("```")
    for fence in fences:
        follow(*fence, capsys)
