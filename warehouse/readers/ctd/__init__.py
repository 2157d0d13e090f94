"""Readers of CTD casts: Sea-Bird's `.cnv` and DFO's `.odf`."""

import codecs
import re

from warehouse.errors import OtolithError
from warehouse.limits import check_lines
from warehouse.readers.ctd.cnv import read_cnv
from warehouse.readers.ctd.odf import read_odf
from warehouse.readers.ctd.profile import Profile
from warehouse.readers.encoding import detect_encoding
from warehouse.readers.grid import Note


def read_cast(content: bytes, label: str, note: Note) -> Profile:
    """Read a CTD cast from a file's bytes, detecting the format from its content."""
    # Only numbers and keywords are read, so a stray accent in a comment does no harm.
    text = codecs.decode(content, detect_encoding(content) or "latin-1", errors="replace")
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a"))
    check_lines(lines, label)
    first = next((line.strip() for line in lines if line.strip()), "")
    if first.startswith("ODF_HEADER"):
        return read_odf(lines, label, note)
    if first.startswith(("*", "#")):
        return read_cnv(lines, label, note)
    raise OtolithError(f"{label} is neither a Sea-Bird .cnv file nor an ODF file.")
