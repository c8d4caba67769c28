"""The life-safety sheets, read from the written SVG and PDF as a reviewer with a ruler would."""

import math
import re
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import ifcopenshell
import numpy as np
import pytest
import shapely
from pypdf import PdfReader
from pypdf.generic import ContentStream

import ifc_evac
from ifc_evac.errors import InputError
from ifc_evac.report.sheets.columns import Block, Strip, fill
from ifc_evac.report.sheets.marks import PENS
from ifc_evac.results.exhibits import Topic
from sample_models.buildings import office
from sample_models.maker import Maker
from tests.running import run

SVG = "{http://www.w3.org/2000/svg}"
MARKUP = '<b a="1">&amp;'


class Sheet:
    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.plan, self.notes = self.root.findall(f"{SVG}g")
        self.texts = list(self.root.iter(f"{SVG}text"))
        self.words = " | ".join(text.text for text in self.texts)

    def lines(self, pen):
        style = PENS[pen]
        wanted = style.stroke, f"{style.width:g}", style.fill or "none"
        paths = (p for p in self.plan if (p.get("stroke"), p.get("stroke-width"), p.get("fill")) == wanted)
        parts = (part.split() for p in paths for part in re.findall(r"M([^MZ]+)", p.get("d")))
        return [np.array(part, float).reshape(-1, 2) for part in parts]

    def length(self, pen):
        return sum(shapely.LineString(line).length for line in self.lines(pen))

    def box(self, text):
        x, y, size, width = (float(text.get(key)) for key in ("x", "y", "font-size", "textLength"))
        return shapely.box(x, y - 0.8 * size, x + width, y + 0.2 * size)

    def place(self, words):
        (text,) = (text for text in self.texts if text.text == words)
        return np.array(self.box(text).centroid.coords[0])

    def collisions(self):
        boxes = [self.box(text) for text in self.texts]
        frames = [
            shapely.Polygon(np.array(path.get("d").strip("MZ").split(), float).reshape(-1, 2))
            for path in self.notes
            if (path.get("fill"), path.get("stroke-width")) == ("#ffffff", "0.2")
        ]
        pairs = shapely.STRtree(boxes).query(boxes, "intersects").T
        found = [(self.texts[a].text, self.texts[b].text) for a, b in pairs if a < b]
        found += [(a, b) for a, b in combinations(frames, 2) if a.intersects(b)]
        found += [(frame, box) for frame in frames for box in boxes if frame.overlaps(box)]
        width, height = map(float, self.root.get("viewBox").split()[2:])
        return found + [box for box in boxes if not shapely.box(10, 10, width - 10, height - 10).covers(box)]


@pytest.fixture
def sheets(tmp_path):
    def write(analysis, **options):
        written = analysis.write(tmp_path, formats=["pdf"], **options)
        return {path.stem[6:]: Sheet(path) for path in written if path.suffix == ".svg"}

    return write


def corridor(turn_deg=0):
    """A 30 x 2 m corridor with exits 10 and 29 m along it, and an 8 x 6 m room of 40 people at its end."""
    maker = Maker(turn_deg=turn_deg, origin=(700, -300, 0))
    ground = maker.storey(MARKUP, 0)
    maker.room(ground, "C", (0, 0, 30, 2), long_name="Corridor")
    maker.room(ground, "1", (0, 2.2, 8, 8.2), long_name="Classroom", occupants=40)
    maker.room(ground, "2", (10, 2.2, 20, 8.2), long_name="Meeting room")
    maker.door(ground, (1, 2.1), 0.9, name="D1", swing_towards=(1, 5))
    maker.door(ground, (15, 2.1), 0.9, name="D2")
    maker.door(ground, (10, 0), 1.0, name="E1")
    maker.door(ground, (29, 0), 1.2, name="E2")
    return maker


@pytest.fixture(scope="module")
def turned(analysed):
    return analysed(corridor(30))


@pytest.fixture(scope="module")
def offices(analysed):
    return analysed(office(turn_deg=33), time_limit_s=0.1)


# From the far corner of room 1 to its door, through the wall, and along the corridor to E1.
TRAVEL_M = math.hypot(7, 6) + 0.2 + math.hypot(9, 2)


def pdf_lines(path, page):
    """The open lines of a page, in millimetres on paper."""
    reader = PdfReader(path)
    scales, lines = [1.0], []
    for operands, operator in ContentStream(reader.pages[page].get_contents(), reader).operations:
        if operator == b"q":
            scales.append(scales[-1])
        elif operator == b"Q":
            scales.pop()
        elif operator == b"cm":
            scales[-1] *= abs(float(operands[0]))
        elif operator in (b"m", b"l"):
            lines += [[]] * (operator == b"m")
            lines[-1].append([float(value) * scales[-1] * 25.4 / 72 for value in operands])
    return [shapely.LineString(line) for line in lines if len(line) > 1]


@pytest.mark.parametrize(
    ("units", "size", "paper_mm", "scale", "ratio"),
    [
        ("metric", None, (420, 297), "1:100 on A3", 100),
        ("metric", "a1", (841, 594), "1:50 on A1", 50),
        ("imperial", None, (431.8, 279.4), '1/8" = 1\'-0" on 11x17', 96),
    ],
)
def test_a_ruler_gives_the_models_lengths(turned, sheets, tmp_path, units, size, paper_mm, scale, ratio):
    (sheet,) = sheets(turned, units=units, sheet_size=size).values()
    assert [sheet.root.get(key) for key in ("width", "height")] == [f"{side}mm" for side in paper_mm]
    assert sheet.root.get("viewBox") == "0 0 {} {}".format(*paper_mm) and scale in sheet.words
    (hall,) = sheet.lines("circulation")
    assert np.ptp(hall, axis=0) * ratio / 1000 == pytest.approx([30, 2], abs=0.01)  # square to the paper
    assert sheet.length("travel") * ratio / 1000 == pytest.approx(TRAVEL_M, abs=0.1)
    figures = [t for t in sheet.texts if t.get("y") == f"{paper_mm[1] - 53.6:.2f}"]
    zero, last = (sheet.box(text).centroid.x for text in (figures[0], figures[-1]))
    metres = float(figures[-1].text) * (1 if units == "metric" else 0.3048)
    assert (last - zero) * ratio / 1000 == pytest.approx(metres, abs=0.005)

    page = PdfReader(tmp_path / "report.pdf").pages[1]
    assert [float(side) * 25.4 / 72 for side in page.mediabox[2:]] == pytest.approx(paper_mm, abs=0.01)
    lines = pdf_lines(tmp_path / "report.pdf", 1)
    sizes = [np.ptp(line.coords, axis=0) * ratio / 1000 for line in lines]
    assert any(size == pytest.approx([30, 2], abs=0.01) for size in sizes)
    assert any(line.length == pytest.approx(sheet.length("travel"), abs=0.05) for line in lines)


def test_a_reviewer_finds_the_load_the_widths_and_the_walks_on_the_sheet(turned, sheets, tmp_path):
    (sheet,) = sheets(turned).values()
    # 60 m² at 15 ft² each hold 44, and 84 people at 0.2 in each need 0.43 m.
    assert "2 | Meeting room | 60.0 m² | 1.39 m²/p net | load 44" in sheet.words
    assert "Occupant load | 84 people" in sheet.words
    assert "Number of exits | ≥ 2 | 2 | PASS" in sheet.words
    assert "Exit width | ≥ 0.43 m | 2.20 m" in sheet.words
    assert "Exit capacity | ≥ 84 people | 433 people | PASS" in sheet.words
    assert f"Longest travel | ≤ 61.0 m | {TRAVEL_M:.1f} m | PASS" in sheet.words
    assert f"Travel {TRAVEL_M:.1f} m | limit 61.0 m" in sheet.words
    assert "1.00 m clear | capacity 196 | used by 84" in sheet.words
    assert re.search(r"Dead end \| ≤ 6.1 m \| [\d.]+ m \| FAIL", sheet.words)
    assert sheet.length("diagonal") / 10 == pytest.approx(math.hypot(30, 8.2), abs=0.1)
    assert sheet.length("separation") / 10 == pytest.approx(19 + 0.5 + 0.6, abs=0.02)
    assert f"Life-safety plan: {MARKUP}" in sheet.words
    pages = PdfReader(tmp_path / "report.pdf").pages
    assert "Fails" in pages[0].extract_text() and "Longest travel" in pages[1].extract_text()


@pytest.mark.parametrize(
    ("code", "rows"),
    [
        # Two exits are needed, so the wider is discounted. Table 2.3 asks 850 mm for up to 110 people.
        ("adb-2", ["Exit width | ≥ 0.85 m | 1.00 m", "Dead end | not checked", "Longest travel | ≤ 45.0 m"]),
        ("de-mbo", ["Longest travel | ≤ 35.0 m", "Common path | not checked"]),
        ("adb-1", ["Exit width | not checked | 2.20 m", f"Longest travel | not checked | {TRAVEL_M:.1f} m"]),
    ],
)
def test_the_table_follows_the_chosen_code(analysed, sheets, code, rows):
    (sheet,) = sheets(analysed(corridor(), '[[space]]\nname = "2"\noccupants = 44\n', code=code)).values()
    assert [row for row in rows if row not in sheet.words] == []


def test_each_drawn_walk_stays_on_the_floor_and_has_the_length_that_was_checked(offices, turned):
    for analysis in (offices, turned):
        building, topics = analysis._model.building, set()
        floors = [
            shapely.union_all([r.polygon for r in building.regions if r.storey == storey]).buffer(0.11)
            for storey in range(len(building.storeys))
        ]
        for figure in analysis._exhibits().figures:
            if figure.topic is not Topic.SEPARATION and (legs := figure.trace()):
                (leg,) = legs
                line = shapely.LineString(leg.points)
                assert line.length == pytest.approx(figure.check.measured, abs=0.002)
                assert floors[leg.storey].covers(line) and figure.check in analysis.results.checks
                topics.add(figure.topic)
        assert topics == {Topic.TRAVEL, Topic.COMMON_PATH, Topic.DEAD_END}


def test_stairs_show_their_enclosure_treads_and_width(offices, sheets):
    found = sheets(offices)
    assert list(found) == ["01", "02", "03", "04"]
    assert [("| UP |" in f"| {s.words}", "| DN |" in f"| {s.words}") for s in found.values()] == [
        (True, False), (True, True), (True, True), (False, True),
    ]  # fmt: skip
    first = found["02"]
    assert len(first.lines("protected")) == 2 and "1.50 m clear | capacity 196/storey" in first.words
    load = int(re.search(r"Occupant load \| (\d+)", first.words)[1])
    assert f"Stair width | ≥ {load * 0.00762:.2f} m | 2.65 m" in first.words
    assert [sheet.collisions() for sheet in found.values()] == [[]] * 4


def test_a_door_swings_about_its_hinge_only_where_the_model_says_so(turned, sheets):
    (sheet,) = sheets(turned).values()
    (hall,) = sheet.lines("circulation")
    corner = np.array([hall[:, 0].min(), hall[:, 1].max()])
    leaves = [(line - corner) * (0.1, -0.1) for line in sheet.lines("door")]
    # D1 opens north with its hinges on the left, which is the west jamb of its 1 m opening.
    assert any(leaf == pytest.approx(np.array([[0.5, 2.1], [0.5, 3.1]]), abs=0.11) for leaf in leaves)


def test_a_long_crowded_storey_is_split_and_loses_no_room(analysed, sheets):
    maker, names = Maker(), [f"A long number {n:03}" for n in range(44)]
    ground = maker.storey("Ground", 0)
    maker.room(ground, "C", (0, 0, 120, 2), long_name="Corridor")
    for n, name in enumerate(names):
        west = 1.4 * n if n < 40 else 1.4 * n + 57
        maker.room(ground, name, (west, 2.2, west + 1.2, 3.6), long_name="Office", occupants=1)
        maker.door(ground, (west + 0.6, 2.1), 0.7, name=f"D{n}")
    maker.door(ground, (120, 1), 1.0, name="E1")
    found = sheets(analysed(maker), sheet_size="A4")
    assert {"01.1", "01.1-1", "01.2", "01.3"} <= set(found)
    assert "Goes on in LS-01.2" in found["01.1"].words and "Continued on LS-01.1-1" in found["01.1"].words
    assert all("Occupant load | 44 people" in found[part].words for part in ("01.1", "01.2", "01.3"))
    everything = " ".join(sheet.words for sheet in found.values()).replace(" | ", " ")
    assert [name for name in names if f"{name} Office 1.7 m²" not in everything] == []
    assert [n for n in range(44) if not re.search(rf"\bD{n} F\d", everything)] == []  # each is too narrow
    assert [pair for sheet in found.values() for pair in sheet.collisions()] == []


@pytest.mark.parametrize(
    ("true_north", "map_axis", "letter", "on_paper"),
    [
        (None, None, "y", (0, -1)),
        ((-1.0, 0.0), None, "N", (-1, 0)),
        ((-1.0, 0.0), (1.0, 0.0), "N", (-1, 0)),
        ((0.0, 1.0), (0.0, 1.0), "N", (1, 0)),  # the model's x axis points north
        ((0.0, 0.0), None, "y", (0, -1)),
    ],
)
def test_the_north_arrow_follows_the_model(tmp_path, sheets, true_north, map_axis, letter, on_paper):
    maker = Maker()
    ground = maker.storey("Ground", 0)
    maker.room(ground, "1", (0, 0, 8, 5), occupants=1)
    maker.door(ground, (8, 2.5), 1.0)
    file = ifcopenshell.file.from_string(maker.to_bytes().decode())
    (context,) = file.by_type("IfcGeometricRepresentationContext", include_subtypes=False)
    context.TrueNorth = true_north and file.createIfcDirection(true_north)
    if map_axis:
        file.createIfcMapConversion(context, file.createIfcProjectedCRS("EPSG:25832"), 0, 0, 0, *map_axis)
    (tmp_path / "in").mkdir()
    file.write(tmp_path / "in" / "model.ifc")
    (sheet,) = sheets(ifc_evac.analyze(tmp_path / "in" / "model.ifc")).values()
    assert (sheet.place(letter) - (318, 244)) / 5 == pytest.approx(on_paper, abs=0.1)
    assert ("states no north" in sheet.words.replace(" | ", " ")) == (letter == "y")


def test_notes_that_nearly_fit_can_be_set_closer():
    """Five blocks of 18 mm start 2 mm down. They end at 104 mm with gaps of 3 mm, and at 96 mm with 1 mm."""
    blocks, column = [Block(Strip(3), [Strip(15)])] * 5, [(0, 0, 80, 100)]
    assert (len(fill(column, blocks)[1]), len(fill(column, blocks, is_tight=True)[1])) == (1, 0)


def test_a_wrong_size_is_refused_and_an_old_sheet_is_named(one_room, tmp_path):
    with pytest.raises(InputError, match="A3, A2"):
        one_room.write(tmp_path, formats=["pdf"], sheet_size="B5")
    assert list(tmp_path.iterdir()) == []
    model = one_room._model.source.path
    assert "sheet-01.svg" in run("analyze", model, "--out", tmp_path, "--sheet-size", "A2").out
    assert "report.pdf, sheet-01.svg" in run("analyze", model, "--out", tmp_path).out


def test_the_summary_keeps_to_one_page_and_loses_nothing(one_room, written):
    lines = tuple(f"Assumption {n:02} holds." for n in range(60))
    folder = written(one_room, ["pdf"], building=replace(one_room.results.building, key_assumptions=lines))
    pages = [page.extract_text() for page in PdfReader(folder / "report.pdf").pages]
    assert "continues after the sheets" in pages[0] and "LS-01" in pages[1]
    assert [line for line in lines if line not in " ".join(pages[:5])] == []


def test_an_opening_in_a_floor_is_hatched_and_labelled(tmp_path_factory, sheets):
    maker = Maker()
    ground, first = maker.storey("Ground", 0), maker.storey("First", 3.5)
    maker.room(ground, "Below", (0, 0, 26, 12), long_name="Office")
    # This opening is closed by a raised floor, so only the other is hatched.
    maker.room(first, "Void 2", (20.2, 0, 26, 12), slab=False)
    maker.slab(first, (20, 0, 26.2, 12), offset=0.9)
    maker.room(first, "Above", shapely.box(0, 0, 20, 12) - shapely.box(10, 4, 16, 8), long_name="Office")
    maker.room(first, "Void", (10, 4, 16, 8), slab=False)
    maker.stair(ground, first, (2, 1), 0)
    maker.door(ground, (0, 6), 1.2)
    lower, upper = sheets(ifc_evac.analyze(maker.write(tmp_path_factory.mktemp("in") / "model.ifc"))).values()
    assert not lower.lines("hatch") and "open to below" not in lower.words.lower()
    mm_per_m = 1000 / int(re.search(r"1:(\d+) on A3", upper.words)[1])
    hatch = shapely.MultiLineString(upper.lines("hatch"))
    left, top, right, bottom = hatch.bounds
    assert (right - left, bottom - top) == pytest.approx((6 * mm_per_m, 4 * mm_per_m), abs=1)
    assert hatch.envelope.contains(shapely.Point(upper.place("OPEN TO BELOW")))
    assert "Open to below" in upper.words and not upper.collisions()
