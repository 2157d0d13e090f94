"""Reading a published copy of an older format, which nobody may migrate in place."""

import shutil
import tempfile
from functools import lru_cache
from pathlib import Path

from warehouse.errors import OtolithError
from warehouse.store.files import temporary_folder
from warehouse.store.migrate import migrate_scratch


def migrated_twin(copy: Path) -> Path:
    """A temporary twin of a published copy, in today's format. A process makes it once."""
    state = copy.stat()
    return Path(_twin_folder(copy, state.st_ino, state.st_mtime_ns).name) / copy.name


# A folder is removed when it leaves the cache, or the process ends.
@lru_cache(maxsize=4)
def _twin_folder(copy: Path, *_state: int) -> tempfile.TemporaryDirectory[str]:
    try:
        folder = temporary_folder()
        twin = Path(shutil.copyfile(copy, Path(folder.name) / copy.name))
    except OSError as error:
        raise OtolithError(
            f"{copy} is of an older format, and is read through a temporary copy, which could not "
            f"be written: {error.strerror}. Make room, or name another folder in TMPDIR."
        ) from None
    migrate_scratch(twin, copy)
    return folder
