"""Evidence for the assumptions beside the level of mortality. A `_change` is from the run's own valuation."""

from levetid.sql.tables.declaration import GROUP, Table, real, text, whole

_RATIO = real("actual expected ratio ratio_lower ratio_upper")
_EFFECT = real("npv_change total_change")

TABLES = {
    "population_improvements": Table(text("sex") | whole("age"), real("rebuilt benchmark")),
    "outlook": Table(whole("last_year"), whole("first_year benchmark_year") | text("basis") | _EFFECT),
    "outlook_life_expectancies": Table(
        whole("last_year") | text("sex") | whole("age"),
        real("complete annual_sum complete_change annual_sum_change") | whole("start_year"),
    ),
    "longevity_stress": Table(
        text("part"), text("basis") | real("mortality_factor improvement_factor expected_deaths amount") | _EFFECT
    ),
    "transitions": Table(
        text("transition sex") | whole("age"), real("exposure") | _RATIO | real("assumed refitted refitted_se")
    ),
    "transition_tests": Table(
        text("transition"),
        text("outcome")
        | real("exposure")
        | _RATIO
        | real("p_value unforeseen")
        | text("proposal")
        | {"change_from": "DATE"}
        | _EFFECT,
    ),
    "mortality_by_amounts": Table(
        text("sex fifth"),
        real("exposure mean_weight deaths expected_deaths lives_ratio lives_ratio_lower lives_ratio_upper") | _RATIO,
    ),
    "amounts_effect": Table(text("estimate"), real("female_factor male_factor") | _EFFECT),
    "backtest": Table(
        text("adopted_run") | GROUP | text("band"),
        {"effective": "DATE"} | whole("analysis_year") | real("exposure") | _RATIO,
    ),
}
