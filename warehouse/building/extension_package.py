"""An agency's own folder as the dbt package `agency`, linked beside the warehouse.

The warehouse names the folder, and the macro `checked_extension` fails a build that lacks it.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from warehouse.building.sources import agency_paths
from warehouse.errors import OtolithError
from warehouse.platforms import link_folder
from warehouse.store.files import try_to_remove

_PACKAGE = """\
# Written by Otolith. Edit the folder that `own` leads to, and nothing here.
name: agency
model-paths: [own/models, own/checks]
macro-paths: [macros, own/macros]
seed-paths: [own/seeds]
test-paths: [own/tests]
models: {agency: {+schema: agency, +materialized: table}}
# Otherwise dbt pours an edited file into the old table's columns and types.
seeds: {+schema: agency, +full_refresh: true}
"""


def packages_beside(path: Path) -> Path:
    """The folder in which dbt looks for a warehouse's extension."""
    return path.with_name(f"{path.name}.dbt")


def install(folder: Path | None, packages: Path) -> None:
    """Make an agency's folder a dbt package in `packages`. With no folder, remove the package."""
    package = packages / "agency"
    own = package / "own"
    try:
        if own.is_symlink() and own.readlink() != folder:
            own.unlink()
        elif own.is_dir() and not own.is_symlink():
            try_to_remove(own)
            if own.exists():
                raise OtolithError(f"Cannot renew {own}. If a program has it open, close that.")
        if folder is None:
            if package.is_dir():
                shutil.rmtree(package)
            with suppress(OSError):
                packages.rmdir()
            return
        (package / "macros").mkdir(parents=True, exist_ok=True)
        macro = f"{{% macro linked_folder() %}}{{{{ return({str(own)!a}) }}}}{{% endmacro %}}\n"
        _write(package / "macros" / "linked_folder.sql", macro)
        _write(package / "dbt_project.yml", _PACKAGE)
        if not (own.is_symlink() or link_folder(own, folder)):
            _copy(own, folder)
    except OSError as error:
        raise OtolithError(f"Cannot write {package}: {error.strerror}.") from None


def _write(file: Path, text: str) -> None:
    # Another user's file may be readable and not writable.
    if not file.is_file() or file.read_text(encoding="utf-8") != text:
        file.write_text(text, encoding="utf-8")


def _copy(own: Path, folder: Path) -> None:
    """Where there are no links, each `otolith build` copies the folder afresh."""
    own.mkdir()
    for file in agency_paths(folder):
        (copy := own / file.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
        try:
            content = file.read_bytes()
        except OSError as error:
            raise OtolithError(
                f"Cannot read {file}: {error.strerror}. If a program has it open, close that."
            ) from None
        copy.write_bytes(content)
