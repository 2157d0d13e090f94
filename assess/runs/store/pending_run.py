"""A run as a file, until the warehouse can take it."""

import json
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from assess.result import Result
from warehouse.errors import OtolithError
from warehouse.store.files import replacing
from warehouse.store.pending import pending_folder

Header = dict[str, Any]  # the columns of `estimates.runs` that are known before the fit


@dataclass(frozen=True)
class PendingRun:
    """A fitted run that is not yet in the warehouse, and so has no number."""

    header: Header
    release_hash: str
    result: Result

    def set_aside(self, warehouse: Path) -> Path | None:
        """Save the run to a file for `otolith recover`. Returns its path; None if that fails."""
        kept = vars(self) | {"result": self.result.to_json()}
        stamp, key = self.header["created_at"], self.header["run_key"]
        name = f"otolith-run-{stamp:%Y%m%dT%H%M%S}-{key}.json"
        # The warehouse's own disk may be the reason why it cannot be written.
        for find_folder in (lambda: pending_folder(warehouse), tempfile.gettempdir):
            with suppress(OSError, OtolithError):
                file = Path(find_folder()) / name
                file.parent.mkdir(exist_ok=True)
                with replacing(file) as scratch:
                    scratch.write_text(json.dumps(kept, default=str), encoding="utf-8")
                return file
        return None

    @classmethod
    def read(cls, file: Path) -> Self:
        """Read a run from a file that `set_aside` wrote."""
        try:
            kept = json.loads(file.read_text(encoding="utf-8"))
            header = kept["header"]
            header["created_at"] = datetime.fromisoformat(header["created_at"])
            return cls(header, kept["release_hash"], Result.from_json(kept["result"]))
        except (OSError, ValueError, KeyError, TypeError):
            raise OtolithError(
                f"{file} cannot be read as a result kept by `otolith fit`. If it is damaged, "
                "delete it and fit again."
            ) from None
