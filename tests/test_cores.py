"""Work on further cores gives what the same work gives in turn."""

import os
import subprocess
import sys

import pytest

from ifc_evac import cores
from ifc_evac.errors import InputError
from tests.running import house

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux makes copies")

# Three cores are claimed on any machine. The first process must not have to do a copy's work again.
WITH_COPIES = """
from ifc_evac import __main__, analysis, cores
from ifc_evac.report.writers import pages
import os

def only_in_a_copy(work, first=os.getpid()):
    return lambda *arguments: work(*arguments) if os.getpid() != first else os._exit(9)

cores.count = lambda: 3
analysis.review, pages.playback = only_in_a_copy(analysis.review), only_in_a_copy(pages.playback)
analysis.Model.check_routes = only_in_a_copy(analysis.Model.check_routes)
analysis.with_property_sets = only_in_a_copy(analysis.with_property_sets)
__main__.run()
"""
ON_ONE_CORE = "from ifc_evac import __main__, cores; cores.count = lambda: 1; __main__.run()"


@pytest.fixture
def three_cores(monkeypatch):
    monkeypatch.setattr(cores, "_usable", 3)


def test_the_answers_keep_the_order_of_the_items(three_cores):
    answers = cores.spread(lambda number: (number**2, os.getpid()), range(10), 3)
    assert [square for square, _ in answers] == [0, 1, 4, 9, 16, 25, 36, 49, 64, 81]
    assert len({process for _, process in answers}) == 3


def test_a_few_items_get_no_copy(three_cores):
    assert cores.spread(lambda _: os.getpid(), range(5), 3) == [os.getpid()] * 5


def test_the_library_makes_no_copies():
    with cores.beside(os.getpid) as answer:
        assert answer() == os.getpid()


def test_an_error_in_a_copy_is_raised_in_the_first_process(three_cores):
    def refuse():
        raise InputError("It has no exit.")

    with cores.beside(refuse) as answer, pytest.raises(InputError, match="no exit"):
        answer()


def test_the_work_of_a_copy_that_dies_is_done_again(three_cores):
    first = os.getpid()
    with cores.beside(lambda: 7 if os.getpid() == first else os._exit(1)) as answer:
        assert answer() == 7


def test_no_copy_outlives_an_error(three_cores):
    reading, writing = os.pipe()
    with pytest.raises(InputError), cores.beside(lambda: os.read(reading, 1)):
        raise InputError("The flows cannot be solved.")
    os.close(writing)
    assert os.read(reading, 1) == b""  # a living copy would hold the pipe open
    os.close(reading)


def test_the_files_do_not_depend_on_the_number_of_cores(tmp_path):
    model = house(sealed_room=True).write(tmp_path / "house.ifc")
    for name, script in (("one", ON_ONE_CORE), ("three", WITH_COPIES)):
        subprocess.run([sys.executable, "-c", script, "analyze", model, "--out", tmp_path / name], check=True)
    for file in ("results.json", "house.ifc", "report.html"):
        assert (tmp_path / "one" / file).read_bytes() == (tmp_path / "three" / file).read_bytes()
