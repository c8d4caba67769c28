import pytest

from ifc_evac.building.evidence import Origin, Sourced
from ifc_evac.building.uses import LOADED_ROLES, default_uses
from ifc_evac.errors import InputError
from ifc_evac.rules import RULE_CODES
from ifc_evac.scenario.rules_file import read_code

USES = default_uses()


def occupant_load(use, area_m2, code):
    return read_code(code).load_factors.load(use, area_m2)


def stated(text, source):
    return Sourced(text, Origin.PROPERTY, source)


def use_of(*texts, area_m2=None, table=USES):
    found = table.recognise([stated(text, "name") for text in texts], area_m2)
    return found and found.value


NAMES = {
    "office": """
        Büro 2; BUERO Meier; Großraumbüro; Bürofläche; Bureaux; Kantoorruimte; Oficinas; Kontorslandskap;
        Toimistohuone; Skrifstofa; Офисное помещение; Ufficio; Kancelář; OpenOffice""",
    "meeting": """
        Besprechungsraum II; Salle de réunion; Vergaderzaal klein; Sala de reuniones; Mötesrum; Møterom;
        Mødelokale; Neuvotteluhuone; Fundarherbergi; Переговорная; Комната переговоров; Конференц-зал""",
    "bedroom": """
        Master Bedroom; Schlafzimmer; Chambre 2; Slaapkamer; Dormitorio; Sovrum; Soveværelse; MH 1;
        Спальни""",
    "storage": "Office storage; Lager Büro; Lagerraum; Aktenlager; Under stair cupboard; Förråd; Кладовые",
    "plant": """
        Aufzugsmaschinenraum; Lift machine room; Local technique; Roof plant; Машинное помещение лифта""",
    "stair": """
        Treppenhaus West; Fluchttreppe; Cage d'escalier; Trappenhuis; Escalera 2; Trapphus; Porrashuone;
        Stigahús; Лестничная клетка; Klatka schodowa; SC; stair-space/3""",
    "lobby": """
        Aufzugsvorraum; Lift lobby; Stair lobby; Aufzug Vorraum; Hall d'entrée; Лифтовой холл;
        Entrance hall""",
    "corridor": "Office corridor; Flur Keller Treppe; Dégagement; Käytävä; Коридоры; Fluchtflur",
    "toilet": "WC Damen; Men's Restroom; Toillete; С/У; Salle de bains; BAD / WC; Kylpyhuone; Łazienka",
    "lift": "Aufzug Ost; Elevator (N.I.C.); Lift shaft; Ascenseur; Шахта лифта; Goods lift 2",
    "shaft": "Installationsschacht; (Shaft); Electrical riser; Gaine technique",
    "void": "Luftraum Foyer; Luftraum Atrium; Atrium void; Void over dining; Open to below; Второй свет",
    "atrium": "Atrium; Central atrium 2; Атриум",
    "dining": "Atrium cafe; Cafe atrium",
    "roof": "Roof; Dachboden-1; Чердак",
    "terrace": "Dachterasse; Roof terrace; Takterrass; Outdoor Patio",
    "bar": "Roof bar; Lobby bar",
    "overlay": "BGF EG; Gross floor area; Fire compartment 2",
}


@pytest.mark.parametrize("use", NAMES)
def test_names_in_many_languages(use):
    names = [name.strip() for name in NAMES[use].split(";")]
    assert {name: use_of(name) for name in names} == dict.fromkeys(names, use)


DOUBTFUL = """
    Dachzimmer; Dachgeschoss; Roof studio; Garden room; Gartenzimmer; Lift testing; Shaft workshop;
    Bad Homburg; Studiengang; Schwimmbad; Office with shower; Büro mit WC; Office / corridor;
    Flur + Büro; Office - stair A; Office stair side; Snoezelen / Flur; Loft; Zone 1; Apartment 4;
    Galerie mit Luftraum; Air traffic control; Trapeze; Bahnhof; Floor 2; Living room and hall;
    Room off corridor; Raum neben Aufzug; Площадь продаж; Vestry; Zimmer 3 Balkon; Room 2 Roof"""


@pytest.mark.parametrize("name", [name.strip() for name in DOUBTFUL.split(";")])
def test_a_doubtful_name_never_empties_a_room(name):
    assert USES.get(use_of(name) or USES.default).role == "room"


@pytest.mark.parametrize(
    ("name", "area_m2", "use"),
    [
        ("Hall", 8, "lobby"),
        ("Hall", 300, "assembly"),
        ("Hall", None, "assembly"),
        ("Dining room", 14, "dwelling"),
        ("Dining room", 140, "dining"),
        ("Lift", 4, "lift"),
        ("Lift", 400, None),
    ],
)
def test_area_settles_an_ambiguous_name(name, area_m2, use):
    assert use_of(name, area_m2=area_m2) == use


def test_the_most_trusted_text_wins_and_is_quoted():
    texts = [stated("1.02", "number"), stated("Büro 2", "name"), stated("Storage", "object type")]
    assert USES.recognise(texts) == Sourced("office", Origin.BY_NAME, 'name "Büro 2"')


def test_the_prefix_of_a_room_number_is_not_an_abbreviation():
    assert use_of("Physics", "SC101") is None
    assert use_of("SC", "1.01") == use_of("TH 2") == "stair"


def test_a_broad_class_yields_to_a_name():
    assert use_of("Büroarbeit", "Seminarraum") == "classroom"
    assert use_of("NUF 5", "Raum 12") == "classroom"


@pytest.mark.parametrize(
    ("code", "use"),
    [("SL_20_15_50", "meeting"), ("SL_20_50_22", "shop"), ("13-85 21 11", "stair"), ("SL_20", None)],
)
def test_classification_codes(code, use):
    assert use_of(code) == use


@pytest.mark.parametrize(
    ("use", "area_m2", "code", "persons"),
    [
        ("office", 100, "ibc-2021", 8),  # 1076 ft² / 150
        ("office", 139.35456, "ibc-2021", 10),  # exactly 1500 ft²
        ("classroom", 60, "ibc-2021", 33),  # 646 ft² / 20
        ("office", 60.0000001, "adb-2", 10),
        ("office", 61, "adb-2", 11),
        ("bar", 40, "adb-2", 80),
        ("corridor", 500, "adb-2", 0),
    ],
)
def test_loads_round_up_to_whole_people(use, area_m2, code, persons):
    assert occupant_load(USES.get(use), area_m2, code).value == persons


def test_a_load_cites_its_table():
    load = occupant_load(USES.get("office"), 30, "ibc-2021")
    assert load.source == "office: 13.9 m² per person (IBC 2021 Table 1004.5)"


def test_every_occupied_use_has_a_factor_under_every_code():
    for use in map(USES.get, USES.keys):
        for code in RULE_CODES:
            assert bool(read_code(code).load_factors.of(use)) == (use.role in LOADED_ROLES)


def test_own_words_outrank_built_in_ones_and_leave_the_default_table_alone():
    table = USES.extended(
        "dojo", source="f.toml line 3", area_per_person_m2=4, words=["Type 3", "kampf*", "道場"]
    )
    assert use_of("Office", "Type 3", table=table) == "dojo"
    assert use_of("Type 31", table=table) is None
    assert use_of("Kampfsport", table=table) == use_of("道場 1", table=table) == "dojo"
    assert occupant_load(table.get("dojo"), 41, "adb-2") == Sourced(
        11, Origin.ESTIMATED, "dojo: 4 m² per person (f.toml line 3)"
    )
    assert "dojo" not in USES.keys


def test_a_new_room_use_needs_a_factor():
    with pytest.raises(InputError, match="no load factor"):
        USES.extended("dojo", source="f.toml line 3")


def test_a_mistyped_use_or_code_offers_the_nearest():
    with pytest.raises(InputError, match="'office'"):
        USES.get("ofice")
    with pytest.raises(InputError, match="'adb-2'"):
        occupant_load(USES.get("office"), 10, "adb")
