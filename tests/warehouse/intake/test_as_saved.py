"""Files as people really save them give the same rows as a clean file, or a clear refusal."""

import codecs
import csv
import gzip
import io
import random
import re

import pytest

import otolith
from tests.helpers import kept_open, load_text, rows
from warehouse.readers.dates import possible_dates
from warehouse.readers.numbers import read_number

# Each kind's header in English and French, and its rows. Floats are the amounts.
TABLES = {
    "landings": (
        "date,area,gear,landings_kg",
        "Date,Zone,Engin de pêche,Débarquements (kg)",
        [["2019-03-25", "00", "senne à poche", 12345.5], ["2020-11-04", "4Ra", "trap", 1000.0]],
    ),
    "lengths": (
        "sample_id,year,month,length_cm,count",
        "Échantillon,Année,Mois,Longueur (cm),Nombre",
        [["é1", 2019, 3, 31.5, 1200.0], ["é1", 2019, None, 32.0, 1500.25]],
    ),
    "fish": (
        "sample_id,date,component,length_mm,weight_g,age,sex",
        "échantillon,date,composante,longueur_mm,poids_g,âge,sexe",
        [
            ["007", "2019-03-25", "fall", 1050.0, 9876.5, 11, "F"],
            ["007", "2019-03-25", None, 310.0, None, None, None],
        ],
    ),
    "at-age": (
        "quantity,year,1,2,3+",
        "Quantité,Année,1 an,2 ans,3 et plus",
        [["catch", 2018, 1234.5, None, 0.0], ["catch", 2019, 20000.0, 0.125, 7.0]],
    ),
    "strata": (
        "survey,stratum,area_km2",
        "Relevé,Strate,Superficie (km²)",
        [["été", "01", 1092.25], ["été", "BI", 12000.0]],
    ),
    "sets": (
        "survey,date,set_id,stratum,swept_km2,catch_kg,depth_m",
        "Relevé,Date,Trait,Strate,Surface balayée (km²),Capture (kg),Profondeur (m)",
        [
            ["été", "2019-03-25", "1", "01", 0.025, 1653.8, 80.0],
            ["été", "2019-03-25", "2", "01", 0.025, 0.0, None],
        ],
    ),
    "transects": (
        "survey,year,stratum,transect,length_m,nasc",
        "Relevé,Année,Strate,Transect,Longueur (m),NASC",
        [["été", 2019, "01", "1", 1852.0, 7566.8], ["été", 2019, "01", "1", 1852.0, None]],
    ),
    "egg-tows": (
        "survey,date,pass,station,latitude,longitude,depth_m,volume_m3,eggs,fraction_sorted",
        "Relevé,Date,Passage,Station,Latitude,Longitude,Profondeur (m),Volume (m³),"
        "Œufs,Fraction triée",
        [
            ["été", "2023-06-17", 1, "10.1", 48.75, -64.08, 51.5, 251.3, 1200.5, 0.25],
            ["été", "2023-06-18", 1, "10.10", 48.5, -64.0, 50.0, 250.0, None, 1.0],
        ],
    ),
    "mesh-selectivity": (
        "stock,mesh_in,length_cm,selectivity",
        "Stock,Maillage (po),Longueur (cm),Sélectivité",
        [["test", 2.625, 28.5, 0.75], ["test", 2.75, 30.0, 1.0]],
    ),
    "mesh-mix": (
        "component,survey,year,mesh_mm,share",
        "Composante,Relevé,Année,Maille (mm),Proportion",
        [["fall", "été", 2019, 66.675, 0.25], ["fall", None, 2019, 69.85, 1.0]],
    ),
    "ageing-error": (
        "survey,true_age,read_age,probability",
        "Relevé,Âge réel,Âge lu,Probabilité",
        [["été", 3, 3, 0.75], ["été", 3, 4, 0.25], [None, 4, 4, 1.0]],
    ),
    "age-readings": (
        "fish_id,reader,age,known_age",
        "Otolithe,Lecteur,Âge,Âge connu",
        [["007", "Zoé", 3, 4], ["007", "Léa", 4, 4], ["008", "Zoé", None, None]],
    ),
    "tags": (
        "event,tag_id,date,area,reward,length_mm",
        "Événement,Étiquette,Date,Zone,Récompense,Longueur (mm)",
        [
            ["release", "007", "2019-03-25", "côte", "high", 1050.5],
            ["recapture", "007", "2020-11-04", None, None, None],
        ],
    ),
    "series": (
        "quantity,survey,year,value",
        "Quantité,Relevé,Année,Valeur",
        [
            ["index", "été", 2018, 1234567.0],
            ["index", "été", 2019, None],
            ["anomaly", None, 2019, -1500.5],
        ],
    ),
}


def saved(
    kind,
    *,
    french=False,
    header=str,
    cell=str,
    amount=repr,
    blank="",
    date=None,
    delimiter=",",
    newline="\n",
    above=(),
    between=None,
    below=(),
    encoding="utf-8",
    mark=b"",
    quoting=csv.QUOTE_MINIMAL,
):
    def text(value):
        if value is None:
            return blank
        if isinstance(value, float):
            return cell(amount(value))
        if date and re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
            return date(*value.split("-"))
        return cell(str(value))

    names = [header(name) for name in TABLES[kind][french].split(",")]
    body = [[text(value) for value in row] for row in TABLES[kind][2]]
    if between is not None:
        body.insert(1, between(names))
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    writer.writerows([*above, names, *body, *below])
    return mark + stream.getvalue().encode(encoding)


def grouped(separator, decimal):
    return lambda x: f"{x:,}".removesuffix(".0").translate({ord(","): separator, ord("."): decimal})


def total_row(names):
    return ["Total"] + [""] * (len(names) - 2) + ["99"]


TRAITS = {
    "byte-order mark": {"encoding": "utf-8-sig"},
    "UTF-16 with tabs": {"encoding": "utf-16", "delimiter": "\t", "newline": "\r\n"},
    "UTF-16 big-endian": {"encoding": "utf-16-be", "mark": codecs.BOM_UTF16_BE},
    "UTF-16 with no mark": {"encoding": "utf-16-le"},
    "Windows-1252": {"encoding": "cp1252", "french": True},
    "old Mac line ends": {"newline": "\r"},
    "semicolons": {"delimiter": ";"},
    "Excel's sep line": {"delimiter": "|", "mark": b"sep=|\n"},
    "all quoted": {"quoting": csv.QUOTE_ALL},
    "decimal commas": {"delimiter": ";", "amount": grouped("", ",")},
    "quoted decimal commas": {"amount": grouped("", ",")},
    "thousands by spaces": {"amount": grouped(" ", ".")},
    "thousands by narrow spaces": {"delimiter": ";", "amount": grouped("\u202f", ",")},
    "thousands by commas": {"amount": grouped(",", ".")},
    "thousands by points": {"delimiter": ";", "amount": grouped(".", ",")},
    "title rows": {"above": [["Table 3. By year, area and age"], [], ["Draft", "2020"]]},
    "empty row": {"between": lambda names: []},
    "row of empty cells": {"between": lambda names: [""] * len(names)},
    "total row": {"between": total_row},
    "repeated header": {"between": list},
    "footnote": {"below": [[], ["Source: port sampling, 2020"]]},
    "upper-case headers": {"header": str.upper},
    "padding": {"header": " {} ".format, "cell": "  {}\u00a0".format, "blank": " "},
    "French headers": {"french": True},
    "NA": {"blank": "NA"},
    "dashes": {"blank": "–"},
    "day first": {"date": lambda y, m, d: f"{d}/{m}/{y}"},
    "month first": {"date": lambda y, m, d: f"{int(m)}/{int(d)}/{y} 0:00"},
    "packed dates": {"date": lambda y, m, d: y + m + d},
}


@pytest.mark.long
@pytest.mark.parametrize("kind", TABLES)
def test_every_trait_gives_the_clean_file_s_rows(db, kind):
    def loaded(content):
        [load_id] = load_text(db, kind, content, replace=True).load_id
        return rows(
            db,
            f"""select * exclude (load_id, source_line) from raw.{kind.replace("-", "_")}
                where load_id = {load_id} order by all""",
        )

    clean = loaded(saved(kind))
    assert len(clean) >= 2
    for name, trait in TRAITS.items():
        assert loaded(saved(kind, **trait)) == clean, name


def test_the_clean_fish_are_what_the_file_says(db):
    load_text(
        db, "fish", saved("fish").replace(b"fall", b"FALL").replace(b",11,F", b",11+,femelle")
    )
    sql = """select sample_id, year, month, component, length_mm, weight_g, age, plus_group, sex,
             count from raw.fish order by source_line"""
    assert rows(db, sql) == [
        ("007", 2019, 3, "fall", 1050, 9876.5, 11, True, "F", 1),
        ("007", 2019, 3, "all", 310, None, None, False, None, 1),
    ]


def test_codes_that_a_program_took_for_numbers(db):
    header = "survey;date;pass;station;stratum;lat;lon;depth_m;volume_m3;eggs;fraction_sorted\n"
    load_text(db, "egg-tows", header + "s;2023-06-17;1;10,1;2.0;47,5;-63;50;250;1;1\n")
    assert rows(db, "select station, stratum from raw.egg_tows") == [("10.1", "2")]


def test_codes_keep_one_spelling_across_kinds(db):
    load_text(db, "landings", "year,area,gear,landings_t\n2019,4Ra,Trap,1\n")
    [notes] = load_text(
        db, "lengths", "sample_id,year,area,gear,length_m,count\n1,2019,4RA,trap,0.315,1\n"
    ).notes
    assert rows(db, "select area, gear, length_mm from raw.lengths") == [("4Ra", "Trap", 315)]
    assert "'4RA' as '4Ra'" in notes


def test_a_sample_overlaps_itself_only_within_its_year(db):
    content = "sample_id,year,length_mm\nS1,{},{}\n"
    load_text(db, "fish", content.format(2018, 300))
    load_text(db, "fish", content.format(2019, 300))
    with pytest.raises(otolith.OtolithError, match="holds 2019 S1"):
        load_text(db, "fish", content.format(2019, 310))


HEADER = "date,area,gear,landings_t\n"
AMBIGUOUS = [
    (HEADER + '2019-01-01,a,b,"1,234"\n', "'1,234'.*--decimal", {"decimal": "."}, (1, 1234)),
    (
        HEADER + '2019-01-01,a,b,"1,234"\n',
        "line 2, column 'landings_t'",
        {"decimal": "comma"},
        (1, 1.234),
    ),
    (
        HEADER + '2019-01-01,a,b,"1,234"\n2019-01-01,a,b,2.5\n',
        "--decimal",
        {"decimal": "."},
        (1, 1234),
    ),
    (
        HEADER.replace(",", ";") + "2019-01-01;a;b;1.234\n",
        "'1.234'.*--decimal",
        {"decimal": ","},
        (1, 1234),
    ),
    (
        HEADER + "03/04/2019,a,b,1\n",
        "'03/04/2019'.*--date-order dmy or --date-order mdy",
        {"date_order": "dmy"},
        (4, 1),
    ),
    (HEADER + "03/04/2019,a,b,1\n", "line 2, column 'date'", {"date_order": "mdy"}, (3, 1)),
    (HEADER + "19/03/24,a,b,1\n", "--date-order ymd", {"date_order": "ymd"}, (3, 1)),
    (
        (HEADER + "2019-01-01,Gaspé,b,1\n").encode("cp850"),
        "line 2.*--encoding",
        {"encoding": "cp850"},
        (1, 1),
    ),
    (
        (HEADER + "2019-01-01,Море,b,1\n").encode("cp1251"),
        "--encoding",
        {"encoding": "cp1251"},
        (1, 1),
    ),
    (
        "fleet," + HEADER + "A,2019-01-01,a,b,1\nTotal,2019-01-01,a,b,9\n",
        "--drop 'fleet=Total'",
        {"drop": {"fleet": "total"}},
        (1, 1),
    ),
    (
        HEADER + "2019-01-01,a,b,1\n2019-01-01,a,b,\n",
        "--drop",
        {"drop": {"landings_t": ""}},
        (1, 1),
    ),
]


@pytest.mark.parametrize(("content", "message", "option", "first_row"), AMBIGUOUS)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(
    db, content, message, option, first_row
):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, "landings", content)
    load_text(db, "landings", content, **option)
    assert (
        rows(db, "select month, landings_t from raw.landings order by source_line")[0] == first_row
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + '2019-01-01,a,b,"1,5"\n2019-01-01,a,b,2.5\n', "decimal comma.*decimal point"),
        (HEADER + "25/03/2019,a,b,1\n03/26/2019,a,b,1\n", "line 3.*another order"),
        (
            "year,area,gear,landings_t\n2018,a,Total,5\n2019,a,b,1\n",
            "2018 has only a row of totals",
        ),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(db, content, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, "landings", content)


def test_what_was_inferred_or_skipped_is_said_and_recorded(db, caplog):
    content = "Titre\ndate;area;gear;landings_t;note\n25/03/2019;Gaspé;b;1,5;\nTotal;;;1,5;\n"
    load_text(db, "landings", content.encode("cp1252"))
    for phrase in (
        "Windows-1252",
        "above the header",
        "'note'",
        "of totals (line 4)",
        "decimal marks",
        "order dmy",
    ):
        assert phrase in otolith.loads(db=db).notes.iloc[-1]
        assert phrase in caplog.text


def test_a_total_length_is_no_total_row(db):
    load_text(
        db, "fish", "sample_id,year,length_mm,length_type\n1,2019,300,Total\n1,2019,280,fork\n"
    )
    assert rows(db, "select length_type from raw.fish order by source_line") == [
        ("total",),
        ("fork",),
    ]


@pytest.mark.parametrize(
    "spelling",
    [
        *("2019-08-03", "2019/8/3", "2019.08.03", "20190803", "2019-08-03T14:05:00Z"),
        *("2019-08-03 14:05:00.25+02", "3 Aug 2019", "03-Aug-19", "03AUG2019", "August 3rd, 2019"),
        *("Saturday, August 3, 2019", "3 août 2019", "Aug 3 2019 2:05 PM"),
    ],
)
def test_date_spellings(spelling):
    assert possible_dates(spelling)[None].isoformat() == "2019-08-03"


def test_numbers_round_trip_under_every_convention_and_near_misses_do_not_parse():
    rng = random.Random(3)
    for _ in range(500):
        number = round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 9), rng.randint(0, 4))
        for separator, decimal in (
            (",", "."),
            (" ", "."),
            ("'", "."),
            (".", ","),
            (" ", ","),
            ("", ","),
        ):
            assert read_number(grouped(separator, decimal)(float(number)), decimal) == number
    for text in ("1,23", "12,34,567", "0,123", "1 23", "1.2.3", "1,234 567", "e5", "-", "1e", "５"):
        assert read_number(text, ".") is None, text


@pytest.fixture
def open_db(db):
    with kept_open(db):
        yield db


@pytest.mark.parametrize("kind", TABLES)
def test_damaged_files_are_loaded_or_refused_and_never_crash(open_db, kind):
    rng = random.Random(kind)
    refused = 0
    for _ in range(40):
        content = bytearray(saved(kind, **rng.choice(list(TRAITS.values()))))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content))
            content[at : at + rng.randint(0, 3)] = rng.choice(
                [b"", b'"', b",", b"\n", b"\r", b"'", b"\xff", b"-9"]
            )
        try:
            load_text(
                open_db,
                kind,
                gzip.compress(content) if rng.random() < 0.2 else bytes(content),
                dry_run=True,
            )
        except otolith.OtolithError:
            refused += 1
    assert refused >= 10
