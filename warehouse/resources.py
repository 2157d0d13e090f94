"""Where the dbt project, the migrations and the examples are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_BUNDLED = _PACKAGE / "_bundled"

# A wheel keeps these files inside the package, a checkout beside it.
PROJECT_ROOT = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent
MIGRATIONS = PROJECT_ROOT / "sql" / "migrations"
QUERIES = PROJECT_ROOT / "sql" / "queries"
NEW_EXTENSION = PROJECT_ROOT / "sql" / "extension"
EXAMPLES = PROJECT_ROOT / "examples"
LAYOUTS = _PACKAGE / "layouts"
