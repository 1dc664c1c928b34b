"""The columns of the store's own tables."""

from levetid.sql.tables.declaration import flag, text, whole

RUNS = (
    text("run_id flow")
    | {"created_utc": "TIMESTAMP", "year": "BIGINT", "date": "DATE"}
    | text("parent")
    | flag("what_if")
    | text("note run_by")
    | {"tables": "VARCHAR[]"}
)
ADOPTIONS = (
    whole("number")
    | text("run_id")
    | {"effective": "DATE", "adopted_by": "VARCHAR", "adopted_utc": "TIMESTAMP"}
    | text("note sha256")
)
