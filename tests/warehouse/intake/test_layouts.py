"""Layout files, the shipped ones, and agencies' real files."""

import pandas as pd
import pytest

import otolith
from tests.helpers import load_text, rows, value, write

LANDINGS = """select year, month, area, gear, landings_t from raw.landings
              order by source_line, source_column"""
ZIFF = (
    "nbpc,date_deb,opano,engin,cod_esp,pd_deb,pds_vif,date_cap,port_deb\n"
    "1,2020-01-02,4Ra,31,200,900,1000,2019-12-31,Île\n"
    "2,2019-06-05,,41,200,400,500.5,.,\n"
    "3,2019-06-05,4Rb,41,250,10,not read,,\n"
)


def test_ziff(db):
    with pytest.raises(otolith.OtolithError, match=r"'200', '250'.*--keep cod_esp=VALUE"):
        load_text(db, "landings", ZIFF.encode("latin-1"), layout="ziff")
    load_text(db, "landings", ZIFF.encode("latin-1"), layout="ziff", keep={"cod_esp": 200})
    assert rows(db, LANDINGS) == [(2019, 12, "4Ra", "31", 1), (2019, 6, "unknown", "41", 0.5005)]


def test_a_layout_extends_another_and_the_ledger_keeps_its_content(db):
    layout = write(
        db.parent / "ours.toml",
        """
        extends = "ziff"
        keep = { cod_esp = 200 }
        codes.gear = { 31 = "seine", 41 = "gillnet" }
        scale.landings_t = 2
        """,
    )
    load_text(db, "landings", ZIFF, layout=layout)
    assert [row[3:] for row in rows(db, LANDINGS)] == [("seine", 2), ("gillnet", 1.001)]
    assert '"31": "seine"' in otolith.loads(db=db).options.iloc[-1]


DATRAS = """\
RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCode,AreaCode,LngtCode,LngtClass,Sex,Maturity,PlusGr,AgeRings,CANoAtLngt,IndWgt
CA,1,NOR,JHJ,GOV,60,5,2005,126417,45F2,.,213,M,61,-9,2,3,80.5
CA,1,NOR,JHJ,GOV,60,5,2005,126417,45F2,0,215,-9,-9,-9,-9,1,-9.0
CA,3,DEN,DAN,GOV,-9,1,2005,126417,-9,1,31,F,62,+,9,1,250
CA,3,DEN,DAN,GOV,-9,1,2005,126417,-9,-9,-9,F,62,-9,4,1,250
"""


@pytest.mark.parametrize("before", ["", "RecordType,Quarter,Gear,Year\n" + "HH,1,GOV,2005\n" * 150])
def test_datras_alone_or_in_an_exchange_file(db, before):
    load_text(db, "fish", before + DATRAS, layout="datras")
    sql = """select sample_id, month, area, source, length_mm, weight_g, age, plus_group, sex,
                 maturity_stage, count from raw.fish order by source_line"""
    assert rows(db, sql) == [
        ("2005-1-NOR-JHJ-60-5", 2, "45F2", "research", 213, 80.5, 2, False, "M", "61", 3),
        ("2005-1-NOR-JHJ-60-5", 2, "45F2", "research", 215, None, None, False, None, None, 1),
        ("2005-3-DEN-DAN--9-1", 8, None, "research", 310, 250, 9, True, "F", "62", 1),
    ]


def test_datras_refuses_an_unknown_length_code(db):
    with pytest.raises(otolith.OtolithError, match="line 4, column 'LngtCode': '7' has no factor"):
        load_text(db, "fish", DATRAS.replace(",1,31,", ",7,31,"), layout="datras")


def test_months_across_the_columns(db):
    content = (
        "Year,GearCode,Divcode,Code,Month_NK,Jan,Feb,DateCreated\n2009,53,32,204,4,,7,08-Sep-10\n"
    )
    load_text(db, "landings", content, layout="statlant-21b")
    assert rows(db, LANDINGS) == [(2009, None, "32", "53", 4), (2009, 2, "32", "53", 7)]


def test_fleets_across_the_columns_with_totals_both_ways(db):
    content = (
        "\ufeffyear__année,stock,4t_fixed_spring,4t_mobile_spring,4t_fixed_fall,4t_mobile_fall,"
        "4t_total,4vn_total,4tvn_total\n"
        '2001,Spring,"1,000",1100,0,0,"2,100",5,"2,105"\n'
        '2001,Total,"1,000",1100,0,0,"2,100",5,"2,105"\n'
    )
    load_text(db, "landings", content, layout="dfo-4tvn-herring")
    assert rows(db, "select area, sum(landings_t) from raw.landings group by 1 order by 1") == [
        ("4T", 2100),
        ("4Vn", 5),
    ]


def test_lengths_in_metres_under_a_unit_column_that_says_cm(db):
    content = (
        "sample.id,nafo.sub,source,length.type,length,length.unit,n,year\n"
        "9,4XM,wharf,fork_length,0.315,CM,2,1976\n"
    )
    load_text(db, "lengths", content, layout="dfo-lengths")
    sql = "select area, source, length_type, length_mm, count from raw.lengths"
    assert rows(db, sql) == [("4XM", "commercial", "fork", 315, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[colums]", "line 1.*Did you mean 'columns'"),
        ('kind = "fish"', "a layout for fish"),
        ('extends = "ours.toml"', "extends itself"),
        ('extends = "zif"', "Did you mean 'ziff'"),
        ('columns.area = "zone"', "has no column 'zone'"),
        ("scale.gear = 2", "not an amount"),
    ],
)
def test_a_bad_layout_is_explained(db, text, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(
            db,
            "landings",
            "year,area,gear,landings_t\n2019,a,b,1\n",
            layout=write(db.parent / "ours.toml", text),
        )


@pytest.fixture
def as_saved(reference_data):
    return reference_data / "as-saved"


def test_real_4tvn_landings_add_up_to_their_printed_totals(db, as_saved):
    path = as_saved / "herring_4TVn_landings.csv"
    otolith.load("landings", path, layout="dfo-4tvn-herring", db=db)
    printed = pd.read_csv(path, thousands=",").query("stock != 'Total'")
    fleets = printed.drop(columns=["stock", "4t_total", "4tvn_total"]).groupby("year__année").sum()
    loaded = dict(rows(db, "select year, sum(landings_t) from raw.landings group by 1"))
    assert loaded == fleets.sum(axis=1).to_dict()
    assert loaded[1978] == 56_330  # the file's own grand total


def test_real_statlant_landings(db, as_saved):
    path = as_saved / "mackerel_statlant_21b.csv"
    otolith.load("landings", path, layout="statlant-21b", db=db)
    by_month = rows(
        db, "select sum(landings_t) from raw.landings group by month order by month nulls first"
    )
    assert [total for (total,) in by_month] == pd.read_csv(path).loc[
        :, "Month_NK":"Dec"
    ].sum().tolist()


def test_real_lengths(db, as_saved):
    path = as_saved / "mackerel_lengths.csv.gz"
    otolith.load("lengths", path, layout="dfo-lengths", db=db)
    file = pd.read_csv(path, low_memory=False)
    sql = "select count(*), sum(count), sum(count * length_mm) from raw.lengths"
    assert rows(db, sql) == [pytest.approx((len(file), file.n.sum(), 1000 * file.n @ file.length))]


def test_real_indices(db, as_saved):
    for survey in ("erhaps", "geac"):
        constants = {"quantity": "index", "survey": survey}
        otolith.load("at-age", as_saved / f"{survey}_index.csv", set=constants, db=db)
    cell = "select value from raw.at_age where (survey, year, age) = {}"
    assert value(db, cell.format(("erhaps", 1986, 5))) == 25.35
    assert value(db, cell.format(("geac", 2001, 4))) == 26.74
    assert value(db, cell.format(("geac", 1997, 1))) is None
    assert value(db, "select count(*) from raw.at_age") == 15 * 14 + 10 * 16


def test_the_ziff_layout_names_columns_of_the_real_extract(db, as_saved):
    names = pd.read_csv(as_saved / "ziff_columns.csv", encoding="latin-1").fr
    slip = {
        "date_deb": "2019-06-05",
        "opano": "4Ra",
        "engin": "41",
        "cod_esp": "200",
        "pds_vif": "5",
    }
    content = f"{','.join(names)}\n{','.join(slip.get(name, '') for name in names)}\n"
    load_text(db, "landings", content, layout="ziff")
    assert rows(db, LANDINGS) == [(2019, 6, "4Ra", "41", 0.005)]
