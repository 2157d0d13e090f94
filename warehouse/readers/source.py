"""A private copy of a user's file, so that the bytes hashed are the bytes read."""

import gzip
import hashlib
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal

from warehouse.errors import OtolithError
from warehouse.limits import SizeLimit
from warehouse.platforms import is_being_written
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
    return _unpacked(str(path), digest.hexdigest(), copy, limit)


def _unpacked(label: str, sha256: str, copy: Path, limit: SizeLimit) -> Source:
    if _start(copy).startswith(_GZIP):
        copy = _unpack(copy, label, limit)
    start = _start(copy)
    if start == b"PAR1":
        return Source(label, sha256, copy, "parquet")
    return Source(label, sha256, copy, "workbook" if start in (_ZIP, _OLE) else "text")


def archived_files(source: Source, limit: SizeLimit) -> dict[str, Source] | None:
    """Working copies of the files in a zip archive, by name. None for a workbook or other file."""
    if _start(source.copy) != _ZIP:
        return None
    try:
        with zipfile.ZipFile(source.copy) as archive:
            if not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist()):
                return None
            parts = [part for part in archive.infolist() if not part.is_dir()]
            size = sum(part.file_size for part in parts)  # zipfile reads no more than is declared
            limit.check(source.label, size, source.copy.stat().st_size)
            files = {}
            for number, part in enumerate(parts):
                inner = part.filename.replace("\\", "/")  # as Windows PowerShell writes them
                names = PurePosixPath(inner).parts
                if inner.endswith("/") or any(is_hidden(name) or name[0] == "_" for name in names):
                    continue
                copy = source.copy.with_name(f"part-{number}") / "source"
                copy.parent.mkdir()
                with archive.open(part) as packed, copy.open("wb") as target:
                    shutil.copyfileobj(packed, target, CHUNK)
                label = f"{source.label}[{inner}]"
                files[inner] = _unpacked(label, source.sha256, copy, limit)
            return files
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise OtolithError(f"{source.label} cannot be unzipped ({error}). Copy it again.") from None


def _chunks(path: Path, limit: SizeLimit) -> Iterator[bytes]:
    try:
        if path.is_file() and is_being_written(path):
            raise OtolithError(
                f"{path} is open in another program, and may be half written. Close it there, or "
                "wait until it is copied."
            )
        limit.check(str(path), path.stat().st_size)
        with path.open("rb") as stream:
            size = 0
            while chunk := stream.read(CHUNK):
                size += len(chunk)
                limit.check(str(path), size)  # a pipe has no size until it ends
                yield chunk
    except OSError as error:
        raise OtolithError(f"Cannot read {path}: {error.strerror}.") from None


def is_hidden(name: str) -> bool:
    """Whether a file is one that users do not see, such as Excel's lock or Explorer's pictures."""
    return bool(re.fullmatch(r"\..*|~\$.*|thumbs\.db|desktop\.ini", name, re.IGNORECASE))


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
