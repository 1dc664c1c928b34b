"""What a fund must document: its own improvements, and its realisation risk."""

from levetid.sql.tables.declaration import GROUP, Table, real, text, whole

TABLES = {
    "own_improvements": Table(GROUP | whole("age"), real("own benchmark deviation")),
    "improvement_check": Table(text("investment_group"), whole("members members_lower") | real("shortfall difference")),
    "realisation_risk": Table(
        text("sex"),
        real("deaths reserve swing_mean swing_lower swing_upper swing_rate runoff_rate supported_rate rate_used")
        | text("method")
        | whole("repetitions"),
    ),
    "realisation_models": Table(GROUP | text("model"), real("share")),
}
