"""The published tables, by name. Each is declared once, in the file of its topic."""

from levetid.sql.tables import analysis, checks, contracts, documentation, evidence, provisions, rating

TABLES = {
    **checks.TABLES,
    **analysis.TABLES,
    **contracts.TABLES,
    **provisions.TABLES,
    **documentation.TABLES,
    **evidence.TABLES,
    **rating.TABLES,
}
