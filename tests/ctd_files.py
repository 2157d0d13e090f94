"""Small CTD files, simulated for the tests."""


def cnv(
    scans,
    *,
    names=("depSM", "t090C"),
    start="Jun 17 2023 10:00:00 [NMEA time, header]",
    header="* NMEA Latitude = 47 00.00 N\n* NMEA Longitude = 063 00.00 W\n",
):
    """A Sea-Bird file. Each scan is its numbers, or a finished line."""
    columns = "".join(f"# name {at} = {name}: described\n" for at, name in enumerate(names))
    body = "".join(
        (scan if isinstance(scan, str) else "".join(f"{cell:11.5g}" for cell in scan)) + "\n"
        for scan in scans
    )
    return (
        f"* Sea-Bird SBE 9 Data File:\n{header}# nvalues = {len(scans)}\n{columns}"
        f"# start_time = {start}\n# bad_flag = -9.990e-29\n*END*\n{body}"
    )


def odf(scans, *, codes=("PRES_01", "QQQQ_01", "TEMP_01", "QQQQ_02"), units="IPTS-68, deg C"):
    """An ODF file. Each scan is a finished line."""
    parameters = "".join(
        f"PARAMETER_HEADER,\n CODE= '{code}',\n UNITS='{units}',\n NULL_VALUE='-.99000000D+02',\n"
        for code in codes
    )
    return (
        "ODF_HEADER,\nEVENT_HEADER,\n DATA_TYPE= 'CTD',\n"
        " START_DATE_TIME= '02-SEP-1994 14:15:47.00',\n"
        " INITIAL_LATITUDE= 49.9725,\n INITIAL_LONGITUDE= -65.1438,\n SOUNDING= -99.00,\n"
        f"{parameters}RECORD_HEADER,\n NUM_CYCLE= {len(scans)},\n -- DATA -- \n"
        + "".join(f"{scan}\n" for scan in scans)
    )
