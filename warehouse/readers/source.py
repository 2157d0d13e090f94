"""A private copy of a user's file, so that the bytes hashed are the bytes read."""

import gzip
import hashlib
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from warehouse.errors import OtolithError
from warehouse.readers.encoding import CHUNK

MOST_UNPACKED_BYTES = 20 * 2**30
_ZIP, _OLE, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"


@dataclass(frozen=True)
class Source:
    """A file ready to be read."""

    label: str  # the path as the user gave it, for messages
    sha256: str
    copy: Path  # unpacked
    form: Literal["text", "parquet", "workbook"]


def snapshot(path: Path, scratch: Path) -> Source:
    """Copy a file into `scratch`, unpack it, and tell its form from its content."""
    if path.is_dir():
        raise OtolithError(f"{path} is a folder. Name the files in it, as in {path / '*.csv'}.")
    copy = scratch / "source"
    digest = hashlib.sha256()
    try:
        with path.open("rb") as stream, copy.open("wb") as target:
            while chunk := stream.read(CHUNK):
                digest.update(chunk)
                target.write(chunk)
    except OSError as error:
        raise OtolithError(f"Cannot read {path}: {error.strerror}.") from None
    if _start(copy).startswith(_GZIP):
        copy = _unpack(copy, str(path))
    start = _start(copy)
    if start == b"PAR1":
        return Source(str(path), digest.hexdigest(), copy, "parquet")
    form: Literal["workbook", "text"] = "workbook" if start in (_ZIP, _OLE) else "text"
    return Source(str(path), digest.hexdigest(), copy, form)


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def _unpack(packed: Path, label: str) -> Path:
    unpacked = packed.with_name("unpacked")
    try:
        with gzip.open(packed) as stream, unpacked.open("wb") as target:
            while chunk := stream.read(CHUNK):
                target.write(chunk)
                if target.tell() > MOST_UNPACKED_BYTES:
                    raise OtolithError(
                        f"{label} unpacks to more than {MOST_UNPACKED_BYTES >> 30} GiB. Split it."
                    )
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise OtolithError(f"{label} is a damaged or cut-off gzip file. Copy it again.") from None
    return unpacked
