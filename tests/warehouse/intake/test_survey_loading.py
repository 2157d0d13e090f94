"""`load survey`: finding its tables, tying catches to hauls, and its files in the ledger."""

import gzip
import zipfile
from io import StringIO

import pandas as pd
import pytest

import otolith
from tests.helpers import rows, value, write
from tests.manual import blocks
from tests.survey_files import CATCHES, DATRAS, HAULS, PLAIN, load_survey, survey_folder
from warehouse.store.ledger import LIVE

STORED = """select survey, year, haul_id, species, catch_n, file_name, source_line
            from raw.haul_catches join meta.loads using (load_id) order by source_line limit 1"""


def live_cod(db):
    return value(db, f"select sum(catch_n) from raw.haul_catches where species = 'cod' and {LIVE}")


def test_a_folder_an_archive_and_a_workbook_give_the_same_rows(new_warehouse, tmp_path):
    with zipfile.ZipFile(tmp_path / "rv.zip", "w") as archive:
        for name, text in PLAIN.items():
            archive.writestr(f"rv/{name.upper()}.csv", text)
    with pd.ExcelWriter(tmp_path / "rv.xlsx") as book:
        for name, text in PLAIN.items():
            pd.read_csv(StringIO(text)).to_excel(book, sheet_name=name.title(), index=False)
    for path, name in [
        (survey_folder(tmp_path, "rv", PLAIN), "catches.csv"),
        (tmp_path / "rv.zip", "rv.zip[rv/CATCHES.csv]"),
        (tmp_path / "rv.xlsx", "rv.xlsx[Catches]"),
    ]:
        db = new_warehouse()
        for status in ("loaded", "unchanged"):
            loaded = otolith.load("survey", path, set={"survey": "rv"}, db=db)
            assert list(loaded.status) == [status] * 3
        assert rows(db, STORED) == [("rv", 2000, "a1", "cod", 10, name, 2)]


def renamed(text, **names):
    for old, new in names.items():
        text = text.replace(f",{old},", f",{new},").replace(f",{old}\n", f",{new}\n")
    return text


CURRENT = renamed(
    DATRAS.replace("RecordType", "RecordHeader"),
    Ship="Platform", StNo="StationName", HaulNo="HaulNumber", HaulDur="HaulDuration",
    HaulVal="HaulValidity", StdSpecRecCode="StandardSpeciesCode", SpecCode="SpeciesCode",
    SpecVal="SpeciesValidity", TotalNo="TotalNumber", CatIdentifier="SpeciesCategory",
    SubFactor="SubsamplingFactor", CatCatchWgt="SpeciesCategoryWeight", LngtCode="LengthCode",
    LngtClass="LengthClass", HLNoAtLngt="NumberAtLength", CANoAtLngt="NumberAtLength",
    Sex="IndividualSex", Maturity="IndividualMaturity", PlusGr="AgePlusGroup",
    AgeRings="IndividualAge", IndWgt="IndividualWeight",
)  # fmt: skip
OLD = renamed(
    DATRAS, LngtClass="LngtClas", AgeRings="Age", CANoAtLngt="NoAtALK", ValidAphiaID="Valid_Aphia"
)


def datras_rows(db):
    tables = ("hauls", "haul_catches", "haul_lengths", "haul_fish")
    sql = "select * exclude (load_id, source_line) from raw.{} order by all"
    return [rows(db, sql.format(table)) for table in tables]


def test_datras_under_each_set_of_names_zipped_and_in_parts(new_warehouse, tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("Exchange Data.csv", CURRENT.replace("\n", "\r\n"))
        archive.writestr("Disclaimer.pdf", b"%PDF\0\xff")
    parts = {
        f"{n}.csv": f"RecordType{part}" for n, part in enumerate(DATRAS.split("RecordType")[1:])
    }
    found = []
    for path in (
        write(tmp_path / "middle.csv", DATRAS),
        write(tmp_path / "old.csv.gz", gzip.compress(OLD.encode())),
        tmp_path / "x.zip",
        survey_folder(tmp_path, "parts", parts),
    ):
        otolith.load("survey", path, layout="datras", db=(db := new_warehouse()))
        found.append(datras_rows(db))
    assert [len(table) for table in found[0]] == [6, 8, 7, 3]
    assert all(each == found[0] for each in found)


def test_exchange_files_joined_end_to_end_keep_their_lines(db):
    both = DATRAS + DATRAS.replace(",2020,", ",2021,")
    otolith.load("survey", write(db.parent / "x.csv", both), layout="datras", db=db)
    sql = "select year, min(source_line), count(*) from raw.haul_lengths group by 1 order by 1"
    assert rows(db, sql) == [(2020, 9, 7), (2021, 29, 7)]
    with pytest.raises(otolith.OtolithError, match="line 21: the table of line 1 goes on"):
        otolith.load(
            "survey",
            write(db.parent / "y.csv", DATRAS + renamed(DATRAS, Ship="Platform")),
            layout="datras",
            db=db,
        )


def test_the_guide_s_layout_reads_an_agency_s_tables(db):
    tables = {
        "cruises": "CRUISE,YR,PERIOD\nc1,2000,spring\nc2,2000,fall\n",
        "tows_2000": "CRUISE,TOW,STRAT,DIST,RESULT\nc1,1,A,1,1\nc1,2,A,1,3\nc2,1,A,2,2\n",
        "catch": "CRUISE,TOW,SPEC,WGT,NUM\nc2,1,10,5,9\nc1,1,11,1,1\n",
        "strata": "STRAT,AREA\nA,1\n",
    }
    layout = write(db.parent / "gulf.toml", blocks("docs/guides/surveys.md", "toml")[1])
    load_survey(db, "gulf", tables, layout=layout, set={}, keep={"SPEC": 10})
    assert rows(db, "select survey, valid, distance_m from raw.hauls order by source_line") == [
        ("gulf-spring", True, 1852),
        ("gulf-spring", False, 1852),
        ("gulf-fall", True, 3704),
    ]
    assert rows(db, STORED) == [("gulf-fall", 2000, "c2-1", "10", 9, "catch.csv", 2)]
    tables["cruises"] += "c2,2001,fall\n"
    with pytest.raises(otolith.OtolithError, match=r"cruises.csv, line 4: CRUISE 'c2' stands on"):
        load_survey(db, "gulf", tables, layout=layout, set={})


@pytest.mark.parametrize(
    "options", [{"keep": {"Common_name": "a"}}, {"drop": {"total_catch_wt_kg": 0}}]
)
def test_in_one_file_of_hauls_and_catches_a_filter_loses_no_haul(db, options):
    header = (
        "Common_name,Year,Trawl_id,Latitude_dd,Longitude_dd,total_catch_numbers,total_catch_wt_kg"
    )
    catch = f"{header}\na,2003,1,40,-124,2,4\nb,2003,1,40,-124,0,0\nb,2003,2,41,-124,0,0\n"
    load_survey(db, "wc", {"catch": catch}, layout="nwfsc", **options)
    assert value(db, "select count(*) from raw.hauls") == 2
    assert value(db, "select count(*) from raw.haul_catches") == 1


def test_in_one_file_a_filter_on_an_unknown_column_must_say_that_it_chooses_hauls(db):
    header = "Common_name,Year,Trawl_id,Latitude_dd,Longitude_dd,total_catch_numbers,"
    catch = f"{header}total_catch_wt_kg,cpue\na,2003,1,40,-124,2,4,9\na,2003,2,41,-124,0,0,0\n"
    with pytest.raises(otolith.OtolithError, match="--map effort=cpue"):
        load_survey(db, "wc", {"catch": catch}, layout="nwfsc", drop={"cpue": 0})
    load_survey(
        db, "wc", {"catch": catch}, layout="nwfsc", drop={"cpue": 0}, map={"effort": "cpue"}
    )
    assert value(db, "select count(*) from raw.hauls") == 1


@pytest.mark.parametrize("line_end", ["\n", "\r"])
def test_keeping_one_of_a_species_codes_keeps_them_all(db, line_end):
    file = write(db.parent / "x.csv", DATRAS.replace("\n", line_end).encode())
    otolith.load("survey", file, layout="datras", keep={"SpecCode": 164712}, db=db)
    assert rows(db, "select count(*), min(source_line) from raw.haul_lengths") == [(6, 9)]
    assert value(db, "select count(*) from raw.hauls") == 6


def test_a_haul_that_a_filter_leaves_out_takes_its_catches_along(db):
    load_survey(db, drop={"vessel": "old"})
    assert live_cod(db) == 908


def test_ids_that_start_afresh_each_year_need_the_year(db):
    hauls = HAULS + HAULS.partition("\n")[2].replace("2000", "2001")
    with pytest.raises(otolith.OtolithError, match="line 2: 'a1' names a haul in several years"):
        load_survey(db, tables=PLAIN | {"hauls": hauls})
    catches = "year,haul_id,species,catch_n\n2001,a1,cod,3\n"
    load_survey(db, tables=PLAIN | {"hauls": hauls, "catches": catches})
    assert rows(db, "select year, catch_n from raw.haul_catches") == [(2001, 3)]


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        (PLAIN | {"catches": CATCHES + "b02,cod,1,1\n"}, {}, "line 8: there is no haul 'b02'"),
        (
            PLAIN | {"hauls": HAULS + "2000,a1,B,new,1,1,1,1\n"},
            {},
            "line 7: 'a1' of rv 2000 is also",
        ),
        (PLAIN | {"hauls": HAULS.replace("30,0", "30,")}, {}, "line 4.*--fill valid=false"),
        ({"hauls": HAULS}, {}, "no catches or lengths, so all would be zeros"),
        ({"catches": CATCHES}, {}, "no table of hauls or intervals"),
        (PLAIN, {"set": {}}, "--set survey=VALUE"),
        (PLAIN, {"keep": {"boat": "x"}}, "No table of the survey has a column 'boat'"),
        (PLAIN, {"map": {"vesel": "x"}}, "Did you mean 'vessel'"),
        (PLAIN, {"layout": "maritimes-rv", "set": {}}, "'missions' is missing.*GSMISSIONS"),
        (PLAIN | {"hauls": HAULS.replace("vessel", "quarter")}, {}, "--map season=quarter"),
        (PLAIN | {"hauls": HAULS.replace(",valid", ",haul_validity")}, {}, "valid_if"),
        (PLAIN | {"hauls": HAULS.replace("vessel", "season").replace("old", "")}, {}, "no season"),
    ],
)
def test_a_survey_that_would_be_misread_is_refused_whole(db, tables, options, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_survey(db, tables=tables, **options)
    assert len(otolith.loads(db=db)) == 1
    assert value(db, "select count(*) from raw.hauls") == 0


def test_catches_with_no_haul_can_be_left_out(db):
    loaded = load_survey(
        db, tables=PLAIN | {"catches": CATCHES + "zz,cod,1,1\n"}, skip_unmatched=True
    )
    assert "skipped 1 row whose haul is not among the hauls, from line 8" in loaded.notes[0]
    assert live_cod(db) == 918


def test_the_files_are_replaced_and_retracted_together(db):
    lengths = "haul_id,species,length_cm,count\na1,cod,30,10\n"
    load_survey(db, tables=PLAIN | {"lengths": lengths})
    (db.parent / "rv" / "lengths.csv").unlink()
    corrected = PLAIN | {"catches": CATCHES.replace("a1,cod,10", "a1,cod,11")}
    with pytest.raises(otolith.OtolithError, match=r"overlaps load 3.*rv 2000"):
        load_survey(db, tables=corrected)
    with pytest.raises(otolith.OtolithError, match="would count twice"):
        load_survey(db, tables=corrected, append=True)
    second = load_survey(db, tables=corrected, replace=True)
    live_lengths = f"select count(*) from raw.haul_lengths where {LIVE}"
    assert (live_cod(db), value(db, live_lengths)) == (919, 0)
    assert set(load_survey(db, tables=corrected, replace=True).status) == {"unchanged"}
    otolith.retract(second.load_id.iloc[-1], db=db)  # the strata alone were named
    assert (live_cod(db), value(db, live_lengths)) == (918, 1)
    assert list(otolith.loads(db=db).status) == ["live"] * 5 + ["retracted"] * 3


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        ('{"type": "Point", "coordinates": [1, 2]}', "feature 1 is no Polygon"),
        ('{"type": "Polygon", "coordinates": [[[5e5, 6e6], [6e5, 6e6], [5e5, 7e6]]]}', "WGS 84"),
        ('{"type": "Polygon", "coordinates": [[[179, 0], [-179, 0], [179, 1]]]}', "180th"),
        ('{"type": "Polygon"', "cannot be read as GeoJSON"),
    ],
)
def test_unusable_polygons_are_refused(db, geometry, message):
    text = f'{{"type": "Feature", "properties": {{"stratum": "A"}}, "geometry": {geometry}}}'
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.load("strata", write(db.parent / "a.json", text), set={"survey": "rv"}, db=db)
