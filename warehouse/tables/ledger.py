"""The `meta` schema: who did what, and when."""

from datetime import datetime

from sqlalchemy import DateTime
from sqlmodel import SQLModel

from warehouse.tables.base import col


class AuditColumns(SQLModel):
    created_at: datetime = col("When this was done, in UTC.", sa_type=DateTime)
    created_by: str = col("The operating-system user who did it.")


class Migration(AuditColumns, table=True):
    """One row for each migration applied. The highest number is the schema version."""

    __tablename__ = "migrations"
    __table_args__ = ({"schema": "meta"},)

    schema_version: int = col("The version that the migration leads to.", key=True)
    script: str = col("The migration's file name.")


class Publication(AuditColumns, table=True):
    """Empty in a warehouse; one row in a read-only copy made by `publish`."""

    __tablename__ = "publication"
    __table_args__ = ({"schema": "meta"},)

    source_path: str = col("The warehouse that was copied.", key=True)
    without_raw: bool | None = col("Whether the copy leaves out the raw records.", default=None)


class Bundle(AuditColumns, table=True):
    """Empty in a warehouse; one row in a file made by `bundle`."""

    __tablename__ = "bundle"
    __table_args__ = ({"schema": "meta"},)

    run_id: int = col("The run that was bundled.", key=True)
    source_path: str = col("The warehouse that it came from.")


class Load(AuditColumns, table=True):
    """The ledger: one row for each file loaded."""

    __tablename__ = "loads"
    __table_args__ = ({"schema": "meta"},)

    load_id: int = col("The load's number.", key=True)
    kind: str = col("What the file holds, such as `landings`.")
    stock: str | None = col("The stock that the file belongs to.")
    file_name: str = col("The file's name.")
    file_path: str = col("Where the file was when it was loaded.")
    sha256: str = col("The SHA-256 of the file's bytes, before any unpacking.")
    options: str = col("The options and the layout's content, as JSON.")
    mode: str = col("`new`, `replace` or `append`: what was to happen on an overlap.")
    row_count: int = col("The number of rows stored.")
    notes: str = col("What the reader skipped or inferred, one note to a line.")
    loaded_with: int | None = col(
        "For the files of a survey, the first load of them. They count or are retracted together.",
        default=None,
    )


class Retraction(AuditColumns, table=True):
    """One row for each load withdrawn. Its raw rows stay, and no longer count."""

    __tablename__ = "retractions"
    __table_args__ = ({"schema": "meta"},)

    retraction_id: int = col("The retraction's number.", key=True)
    load_id: int = col("The load withdrawn.")
    reason: str | None = col("Why it was withdrawn.")


class Build(SQLModel, table=True):
    """One row for each dbt invocation that could change the marts, written by dbt's hooks."""

    __tablename__ = "builds"
    __table_args__ = ({"schema": "meta"},)

    build_id: int = col("The build's number.", key=True)
    invocation_id: str = col("dbt's own id for the invocation.")
    status: str = col("`started`, `failed`, `partial`, or `complete` when all ran on all the rows.")
    started_at: datetime = col("When it began, in UTC.", sa_type=DateTime)
    finished_at: datetime | None = col("When it ended, in UTC.", sa_type=DateTime)
    last_load_id: int = col("The newest load that the build saw.")
    last_retraction_id: int = col("The newest retraction that the build saw.")
    schema_version: int = col("The warehouse's schema version at the time.")
    project_path: str = col("The folder of the dbt project.")
    transforms_hash: str = col("A SHA-256 over the files of the dbt project and its extension.")
    rebuilt_stocks: str | None = col(
        "The stocks that it derived again, as a JSON list; null for a full build.", default=None
    )
    extension_path: str | None = col("The agency's own folder, if it ran one.", default=None)


class Extension(AuditColumns, table=True):
    """One row for each use of `extend`. The last names the agency's own dbt folder."""

    __tablename__ = "extensions"
    __table_args__ = ({"schema": "meta"},)

    extension_id: int = col("The registration's number.", key=True)
    folder: str | None = col("The folder; null where the extension was removed.")


class Hold(SQLModel, table=True):
    """One row for each stock that the last nightly run did not release, for want of a file."""

    __tablename__ = "holds"
    __table_args__ = ({"schema": "meta"},)

    stock: str = col("The stock.", key=True)
    files: str = col("The files of the inbox that were not loaded, and may be the stock's.")


class TransformFile(SQLModel, table=True):
    """One row for each file of each version of the transforms that a build has run."""

    __tablename__ = "transform_files"
    __table_args__ = ({"schema": "meta"},)

    transforms_hash: str = col("The version, as builds and releases name it.", key=True)
    name: str = col("The file's path. The agency's own start with `agency/`.", key=True)
    sha256: str = col("The SHA-256 of its bytes, which `transform_sources` keeps.")


class TransformSource(SQLModel, table=True):
    """One row for each distinct file of the transforms."""

    __tablename__ = "transform_sources"
    __table_args__ = ({"schema": "meta"},)

    sha256: str = col("The SHA-256 of the file.", key=True)
    content: bytes = col("Its bytes. `decode(content)` gives the text.")


class BuildSeal(SQLModel, table=True):
    """A checksum of each stock's rows in each derived table, as a complete build left them."""

    __tablename__ = "build_seals"
    __table_args__ = ({"schema": "meta"},)

    relation: str = col("The table.", key=True)
    stock: str | None = col("The stock; null for what stocks share.", key=True, nullable=True)
    digest: str = col("The number of rows, and the sum of their hashes.")


class LoadSeal(SQLModel, table=True):
    """A checksum of each load's raw rows, as they were stored."""

    __tablename__ = "load_seals"
    __table_args__ = ({"schema": "meta"},)

    load_id: int = col("The load.", key=True)
    hasher: str = col("The version of DuckDB's hash function, from `meta.hasher`.", key=True)
    digest: str = col("The number of rows, and the sum of their hashes.")


class Waiver(AuditColumns, table=True):
    """One row for each finding accepted as it is."""

    __tablename__ = "waivers"
    __table_args__ = ({"schema": "meta"},)

    finding_id: str = col("The finding. Its id changes when the value behind it does.", key=True)
    stock: str = col("The finding's stock.")
    check_name: str = col("The check that made the finding.")
    message: str = col("What the finding said when it was waived.")
    reason: str = col("Why it is acceptable.")
