"""The experience rating of employers' schemes."""

from levetid.sql.tables.declaration import Table, real, text, whole

TABLES = {
    "rating_parameters": Table(
        {},
        text("estimator")
        | real("within_variance between_variance normalisation")
        | text("model")
        | real("mean other_between_variance")
        | whole("schemes"),
    ),
    "rating_factors": Table(
        text("scheme_id"),
        real("actual expected credibility factor base_premium lives")
        | whole("years")
        | real("unadjusted_factor other_estimator_factor table_factor previous_factor")
        | text("reason"),
    ),
    "rating_years": Table(text("scheme_id") | whole("year"), real("exposure actual rbns expected")),
}
