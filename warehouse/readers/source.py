"""A private copy of a user's file, so that the bytes hashed are the bytes read."""

import gzip
import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from warehouse.errors import OtolithError
from warehouse.limits import SizeLimit
from warehouse.readers.encoding import CHUNK

_ZIP, _OLE, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"


@dataclass(frozen=True)
class Source:
    """The unpacked working copy of a user's file, with the original's hash and its format."""

    label: str  # the path as the user gave it, for messages
    sha256: str
    copy: Path  # unpacked
    form: Literal["text", "parquet", "workbook"]


def snapshot(path: Path, scratch: Path, limit: SizeLimit) -> Source:
    """Copy a file into `scratch`, unpack it, and tell its form from its content."""
    if path.is_dir():
        raise OtolithError(f"{path} is a folder. Name the files in it, as in {path / '*.csv'}.")
    copy = scratch / "source"
    digest = hashlib.sha256()
    with copy.open("wb") as target:
        for chunk in _chunks(path, limit):
            digest.update(chunk)
            target.write(chunk)
    if _start(copy).startswith(_GZIP):
        copy = _unpack(copy, str(path), limit)
    start = _start(copy)
    if start == b"PAR1":
        return Source(str(path), digest.hexdigest(), copy, "parquet")
    form: Literal["workbook", "text"] = "workbook" if start in (_ZIP, _OLE) else "text"
    return Source(str(path), digest.hexdigest(), copy, form)


def _chunks(path: Path, limit: SizeLimit) -> Iterator[bytes]:
    try:
        limit.check(str(path), path.stat().st_size)
        with path.open("rb") as stream:
            size = 0
            while chunk := stream.read(CHUNK):
                size += len(chunk)
                limit.check(str(path), size)  # a pipe has no size until it ends
                yield chunk
    except OSError as error:
        raise OtolithError(f"Cannot read {path}: {error.strerror}.") from None


def is_plain_text(path: Path) -> bool:
    """Whether a file is text, and not a workbook, gzip or Parquet file."""
    return not _start(path).startswith((_ZIP, _OLE, _GZIP, b"PAR1"))


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def _unpack(packed: Path, label: str, limit: SizeLimit) -> Path:
    unpacked, packed_size = packed.with_name("unpacked"), packed.stat().st_size
    try:
        with gzip.open(packed) as stream, unpacked.open("wb") as target:
            while chunk := stream.read(CHUNK):
                target.write(chunk)
                limit.check(label, target.tell(), packed_size)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise OtolithError(f"{label} is a damaged or cut-off gzip file. Copy it again.") from None
    return unpacked
