"""The test against the benchmark, and the mortality that comes of it."""

from levetid.sql.tables.declaration import GROUP, Table, flag, real, text, whole

_BY_AGE = text("basis investment_group sex status") | whole("age")
_BETAS = real("beta1 beta2 beta3")

TABLES = {
    "exposure": Table(GROUP | whole("year age"), real("exposure deaths")),
    "tests": Table(
        GROUP | text("hypothesis against"),
        whole("df") | real("statistic p_value") | flag("rejected reached") | whole("step"),
    ),
    "parameters": Table(
        GROUP,
        text("model")
        | _BETAS
        | real("se_beta1 se_beta2 se_beta3")
        | text("reason outcome tested_model unexposed")
        | flag("used")
        | real("exposure deaths"),
    ),
    "mortality": Table(_BY_AGE, real("mu improvement") | whole("benchmark_year")),
    "life_expectancies": Table(_BY_AGE, real("complete annual_sum") | whole("start_year")),
    "actual_expected": Table(
        text("basis sex status dimension band"), real("exposure actual expected ratio ratio_lower ratio_upper")
    ),
    "residuals": Table(GROUP | whole("age"), real("exposure deaths expected observed_mu residual")),
    "dispersion": Table(GROUP, real("pearson") | whole("df") | real("dispersion p_value")),
    "thin_exposure": Table(GROUP | whole("age_from"), whole("age_to") | real("exposure deaths expected")),
    "leave_one_out": Table(GROUP | whole("year"), text("model") | _BETAS | flag("changed")),
    "graduation": Table(
        GROUP | whole("age_from"), whole("age_to") | real("a b c actual expected_graduated expected_model")
    ),
}
