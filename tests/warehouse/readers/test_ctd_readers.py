"""Reading Sea-Bird and ODF casts."""

import gzip
import math
import random
from datetime import datetime

import pytest

import otolith
from tests.ctd_files import cnv, odf
from tests.helpers import load_text, rows, value, write
from warehouse.readers.ctd import read_cast
from warehouse.readers.ctd.position import read_position

SCANS = [(1, 10.5), (2, 10.25)]
UNPLACED = cnv(SCANS, start="Jun 17 2023 10:00:00", header="")


def read(text, notes=None):
    content = text if isinstance(text, bytes) else text.encode("latin-1")
    return read_cast(content, "cast", (notes if notes is not None else []).append)


def scans(text):
    return [reading[1:] for reading in read(text).readings]


def test_bad_flags_run_together_columns_repeated_names_and_a_row_of_titles():
    lines = [
        "      Depth      Press       Temp       Cond       Temp       Flag",
        "      0.990      1.000    13.5181-218.764914    99.0000  0.000e+00",
        "      1.980      2.000    13.400012345.67890    99.0000 -9.990e-29",
        "      2.970      3.000 -9.990e-29   1.000000    99.0000  0.000e+00",
    ]
    text = cnv(lines, names=("depSM", "prDM", "t068C", "c0S/m", "t068C", "flag"))
    text = text.replace("nvalues = 4", "nvalues = 3")
    assert scans(text) == [(1, 13.5181, False), (2, 13.4, True), (3, None, False)]
    assert (read(text).temp_scale, read(text).is_pressure) == ("IPTS-68", True)


def test_a_whole_last_row_needs_no_line_end():
    assert len(scans(odf(["1 10.25", "2 NaN"], codes=("PRES_01", "TE90_01")).rstrip())) == 2


def test_other_units_and_the_primary_sensor():
    text = cnv([(0, 100, 50)], names=("t190C", "depSF: Depth [salt water, ft]", "t090F"))
    assert scans(text) == [pytest.approx((30.48, 10, False))]


def test_odf_quality_flags_nulls_and_quoted_times():
    assert scans(
        odf(["1.0 1 9.9 1", "2.0 4 9.8 1", "3.0 1 9.7 3", "4.0 1 -99.00 9", "5 2 NaN 0"])
    ) == [
        (1, 9.9, False),
        (2, 9.8, True),
        (3, 9.7, True),
        (4, None, True),
        (5, None, False),
    ]
    named = odf(
        ["'15-SEP-2018 16:48:52.00' 5 6.5 1 4"],
        codes=("SYTM_01", "DEPH_01", "TE90_01", "QDEPH_01", "QTE90_01"),
        units="C",
    )
    assert scans(named) == [(5, 6.5, True)]
    assert (read(named).temp_scale, read(named).is_pressure) == ("ITS-90", False)


@pytest.mark.parametrize(
    ("start", "header", "expected", "is_utc"),
    [
        ("May 10 107 16:11:52", "", "2007-05-10 16:11:52", False),
        ("Oct 15 1903 11:38:38", "", "2003-10-15 11:38:38", False),
        ("Oct 15 98 11:38:38", "", "1998-10-15 11:38:38", False),
        (
            "Aug 01 2011 08:34:32",
            "* NMEA UTC (Time) = Aug 01 2011  11:34:53\n",
            "2011-08-01 11:34:53",
            True,
        ),
        (
            "Aug 01 2011 08:34:32",
            "* NMEA UTC (Time) = Aug 09 2011  11:34:53\n",
            "2011-08-01 08:34:32",
            False,
        ),
        ("Aug 01 2011 08:34:32 [System UTC, header]", "", "2011-08-01 08:34:32", True),
        ("none", "** Date: 2018-02-07\n** Time: 2:30 PM UTC\n", "2018-02-07 14:30:00", True),
        ("none", "** Date: 9999-12-31 23:00\n", "None", False),
        ("none", "** Date:  2018-02-07 20:03:21 UTC\n", "2018-02-07 20:03:21", True),
    ],
)
def test_start_times(start, header, expected, is_utc):
    profile = read(cnv(SCANS, start=start, header=header))
    assert (str(profile.header_time), profile.time_is_utc) == (expected, is_utc)


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("44 30.00 N", "063 15.00 W"),
        ("N44 30.0", "w63 15"),
        ("44°30'00\" North", "63°15' West"),
        ("44,5", "-63,25"),
        ("44 deg 30 min N", "63 15 O"),
    ],
)
def test_typed_positions(latitude, longitude):
    assert read_position(latitude, longitude) == (44.5, -63.25)


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("44 30", "63 15"),
        ("44 70 N", "63 W"),
        ("95 N", "63 W"),
        ("44 W", "63 N"),
        ("00 00.00 N", "000 00.00 E"),
    ],
)
def test_doubtful_positions_are_not_guessed(latitude, longitude):
    notes = []
    text = cnv(SCANS, header=f"** Latitude: {latitude}\n** Longitude: {longitude}\n")
    assert read(text, notes).position is None
    assert "cannot be read" in notes[0]


REFUSED = [
    ("year,area\n2019,a\n", "neither a Sea-Bird"),
    ("", "neither a Sea-Bird"),
    (cnv(SCANS)[:60], "cut off"),
    (cnv(SCANS)[:-23], "promises 2 rows, and it has 1"),
    (cnv(SCANS)[:-12], "line 11: the row is cut off"),
    (cnv([(1, 10.25), (2, 10.25)])[:-2], "line 11: the row is cut off"),
    (cnv(SCANS).replace("10.25", "1O.25"), "line 11: '1O.25' is not a number"),
    (cnv(SCANS, names=("depSM", "sal00")), "no column of temperature"),
    (cnv(SCANS, header="# file_type = binary\n"), "binary data"),
    ("* Sea-Bird\n*END*\n0A1B2C\n", r"not the raw \.hex"),
    (odf(["1 1 9 1"])[:200], "cut off"),
    (odf(["1 1 9 1", "2 1 9 1"])[:-8], "promises 2 rows"),
    (odf(["1 1 9 1"]).replace("'CTD'", "'MADCP'"), "not a CTD cast"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=range(len(REFUSED)))
def test_cut_off_and_foreign_files(text, message):
    with pytest.raises(otolith.OtolithError, match=message):
        read(text)


def fuzz(content, seed, rounds):
    """How many damaged copies are refused. Any other exception fails the test."""
    rng, refused = random.Random(seed), 0
    junk = [
        b"",
        b"\n",
        b"'",
        b"=",
        b"-",
        b"9" * 400,
        b"1e999",
        b"\0",
        b"\xff",
        b"\xb2",
        b"*END*\n",
        b" ",
    ]
    for _ in range(rounds):
        damaged = bytearray(
            content[: rng.randrange(len(content))] if rng.random() < 0.2 else content
        )
        for _ in range(rng.randint(1, 6)):
            at = int(len(damaged) * rng.random() ** 2)  # mostly in the header
            damaged[at : at + rng.choice([0, 1, 5, 80])] = rng.choice(junk)
        try:
            assert read(bytes(damaged)).readings
        except otolith.OtolithError:
            refused += 1
    return refused


@pytest.mark.parametrize("text", [cnv(SCANS * 9), UNPLACED, odf(["1.0 1 9.9 1"] * 9)], ids=range(3))
def test_fuzzed_files_are_read_or_refused(text):
    assert 300 < fuzz(text.encode(), 1, 3000) < 3000


def test_fuzzed_real_files_are_read_or_refused(reference_data):
    files = [
        path
        for path in (reference_data / "ctd").iterdir()
        if path.suffix.lower() in (".cnv", ".odf")
    ]
    assert sum(fuzz(path.read_bytes(), path.name, 40) for path in files) > 100


def test_a_folder_loads_whole_or_not_at_all(db, caplog):
    folder = db.parent / "casts"
    (folder / "leg 2").mkdir(parents=True)
    write(folder / "a.CNV", cnv(SCANS))
    write(folder / "leg 2" / "b.odf.gz", gzip.compress(odf(["100 1 9.9 1"]).encode()))
    write(folder / "log.txt", "calm")
    broken = write(folder / "z.cnv", cnv(SCANS)[:-23])
    with pytest.raises(otolith.OtolithError, match=r"z\.cnv is cut off"):
        otolith.load("ctd", folder, db=db)
    assert value(db, "select count(*) from raw.ctd_scans") == 0
    broken.unlink()
    assert list(otolith.load("ctd", folder, db=db).file_name) == ["a.CNV", "b.odf.gz"]
    assert "passed over log.txt" in caplog.text
    assert set(otolith.load("ctd", folder, db=db).status) == {"unchanged"}
    # Saunders and Fofonoff's formula (UNESCO 1983), for 100 dbar at the cast's latitude.
    x = math.sin(math.radians(49.9725)) ** 2
    gravity = 9.780318 * (1 + (5.2788e-3 + 2.36e-5 * x) * x) + 1.092e-6 * 100
    depth = (9.72659 * 100 - 2.2512e-5 * 100**2 + 2.279e-10 * 100**3) / gravity
    assert value(db, "select max(depth_m) from raw.ctd_scans") == pytest.approx(depth, abs=0.01)


def test_set_supplies_what_a_cast_lacks(db):
    [notes] = load_text(db, "ctd", UNPLACED, name="a.cnv").notes
    assert "no position" in notes
    assert "no time zone" in notes
    supplied = {"latitude": "47 30 N", "longitude": -63, "time_zone": "America/Halifax"}
    with pytest.raises(otolith.OtolithError, match="--replace"):
        load_text(db, "ctd", UNPLACED, name="a.cnv", set=supplied)
    load_text(db, "ctd", UNPLACED, name="a.cnv", set=supplied, replace=True)
    load_text(db, "ctd", UNPLACED, name="b.cnv", set={"time_zone": "-02:30"})
    load_text(db, "ctd", cnv(SCANS), name="c.cnv", set=supplied)
    sql = (
        "select time_utc, latitude from raw.ctd_casts where superseded_by is null order by load_id"
    )
    assert rows(db, sql) == [
        (datetime(2023, 6, 17, 13), 47.5),
        (datetime(2023, 6, 17, 12, 30), None),
        (datetime(2023, 6, 17, 10), 47),
    ]
    otolith.retract(3, db=db)
    assert list(otolith.loads(db=db).status[1:3]) == ["live", "retracted"]


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({"latitude": 47}, "both a latitude and a longitude"),
        ({"time_zone": "Atlantis"}, "no time zone"),
        ({"time_zone": "+99"}, "no time zone"),
        ({"timezone": "UTC"}, "Did you mean 'time_zone'"),
        ({"time_utc": "noon"}, "YYYY-MM-DD"),
    ],
)
def test_a_bad_set_is_explained(db, constants, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, "ctd", UNPLACED, set=constants)
