"""docs/api.md is made from the docstrings, and they describe every public argument."""

import re

import pytest

from docs import make_api
from tests.surface import public_names


def undescribed(thing):
    opening, entries = make_api.described(thing)
    named = {*re.findall(r"`(\w+)`", "" if entries else opening), *re.findall(r"\w+", " ".join(entries))}
    return [each.name for each in make_api.parameters(thing) if each.name not in named]


def test_the_page_is_up_to_date():
    assert make_api.PAGE.read_text("utf-8") == make_api.page(), "Run: python -m docs.make_api"


@pytest.mark.parametrize("name", public_names())
def test_every_argument_is_described(name):
    assert undescribed(public_names()[name]) == []


def test_an_argument_that_is_left_out_is_found():
    def example(width_m, *, people=1, seed=0):
        """Mentions `seed` in passing.

        Args:
            width_m: Described on two lines,
                people: which is no entry.
        """

    assert undescribed(example) == ["people", "seed"]
