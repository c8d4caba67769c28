"""The list of warning codes is that of the source, and the manual's page is made from it."""

import ast
import re
import runpy
from pathlib import Path

import pytest

from ifc_evac.building.evidence import Notice
from ifc_evac.building.warning_codes import CODES, GRAVE, OTHER_COUNTRY, RANK

ROOT = Path(__file__).resolve().parents[2]
MAKERS = ("Notice", "notice", "_note")  # the calls whose first argument is a code


def patterns(code):
    """A regular expression for each text that this expression can give. A variable gives none."""
    if isinstance(code, ast.IfExp):
        return patterns(code.body) | patterns(code.orelse)
    if isinstance(code, ast.JoinedStr):
        return {"".join(part.value if isinstance(part, ast.Constant) else r"\w+" for part in code.values)}
    return {code.value} if isinstance(code, ast.Constant) else set()


def raised(source):
    """Where a module passes a variable as the code, it takes that from pairs of a code and its words."""
    nodes = list(ast.walk(ast.parse(source)))
    calls = (node for node in nodes if isinstance(node, ast.Call) and node.args)
    codes = [call.args[0] for call in calls if ast.unparse(call.func).rpartition(".")[2] in MAKERS]
    found = set().union(*map(patterns, codes))
    if any(isinstance(code, ast.Name) for code in codes):
        pairs = (node for node in nodes if isinstance(node, ast.Tuple) and len(node.elts) == 2)
        found |= {text for pair in pairs for text in patterns(pair.elts[0]) if "_" in str(text)}
    return {text for text in found if " " not in text}  # some methods named _note take a sentence


def test_the_page_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "make_warnings.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run python docs/make_warnings.py"


def test_the_source_raises_every_listed_code_and_no_other():
    sources = (path.read_text("utf-8") for path in (ROOT / "ifc_evac").rglob("*.py"))
    found = {OTHER_COUNTRY}.union(*(raised(text) for text in sources if "otice" in text))
    assert [text for text in found if not any(re.fullmatch(text, code) for code in CODES)] == []
    assert [code for code in CODES if not any(re.fullmatch(text, code) for text in found)] == []


def test_every_ranked_code_has_a_meaning():
    assert {*RANK, *GRAVE} == set(CODES)


def test_a_warning_with_another_code_is_refused():
    with pytest.raises(KeyError, match="not_a_code"):
        Notice("not_a_code", "")
