"""What was checked, and what the data consist of."""

from levetid.sql.tables.declaration import Table, real, text, whole

TABLES = {
    "validations": Table(text("source check"), text("severity") | whole("failed_rows") | text("message message_da")),
    "data_basis": Table(text("source item"), real("value")),
}
