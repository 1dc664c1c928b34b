"""The published tables: each one's key and typed columns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """Columns map to DuckDB types. A `personal` table has a row per person or coverage, and can be pruned."""

    key: dict[str, str]
    values: dict[str, str]
    personal: bool = False

    @property
    def columns(self) -> dict[str, str]:
        return self.key | self.values


def _typed(sql_type: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), sql_type)


def _text(names: str) -> dict[str, str]:
    return _typed("VARCHAR", names)


def _whole(names: str) -> dict[str, str]:
    return _typed("BIGINT", names)


def _real(names: str) -> dict[str, str]:
    return _typed("DOUBLE", names)


def _flag(names: str) -> dict[str, str]:
    return _typed("BOOLEAN", names)


_GROUP = _text("sex status")
_BY_AGE = _text("basis investment_group sex status") | _whole("age")
_HOLDING = _text("basis investment_group")
_BETAS = _real("beta1 beta2 beta3")
_PROVISIONS = _real(
    "guaranteed_benefits ibns realisation_risk individual_bonus_potential collective_bonus_potential risk_margin "
    "bonus_after_risk_margin total equity_effect npv ibns_pension ibns_claims claims_provision first_order_reserve "
    "retrospective_reserve risk_margin_2016 risk_margin_2027 bonus_potential_premiums bonus_potential_free_policy "
    "value_adjustment surrender_addon surrender_addon_on_excess"
)

TABLES = {
    "validations": Table(_text("source check"), _text("severity") | _whole("failed_rows") | _text("message")),
    "data_basis": Table(_text("source item"), _real("value")),
    "exposure": Table(_GROUP | _whole("year age"), _real("exposure deaths")),
    "tests": Table(
        _GROUP | _text("hypothesis against"),
        _whole("df") | _real("statistic p_value") | _flag("rejected reached") | _whole("step"),
    ),
    "parameters": Table(
        _GROUP,
        _text("model")
        | _BETAS
        | _real("se_beta1 se_beta2 se_beta3")
        | _text("reason outcome tested_model unexposed")
        | _flag("used")
        | _real("exposure deaths"),
    ),
    "mortality": Table(_BY_AGE, _real("mu improvement") | _whole("benchmark_year")),
    "life_expectancies": Table(_BY_AGE, _real("complete annual_sum") | _whole("start_year")),
    "actual_expected": Table(
        _text("basis sex status dimension band"), _real("exposure actual expected ratio ratio_lower ratio_upper")
    ),
    "residuals": Table(_GROUP | _whole("age"), _real("exposure deaths expected observed_mu residual")),
    "dispersion": Table(_GROUP, _real("pearson") | _whole("df") | _real("dispersion p_value")),
    "thin_exposure": Table(_GROUP | _whole("age_from"), _whole("age_to") | _real("exposure deaths expected")),
    "leave_one_out": Table(_GROUP | _whole("year"), _text("model") | _BETAS | _flag("changed")),
    "graduation": Table(
        _GROUP | _whole("age_from"), _whole("age_to") | _real("a b c actual expected_graduated expected_model")
    ),
    "curve": Table(_real("term"), _real("rate rate_after_tax")),
    "coverages": Table(
        _whole("coverage"),
        _text("member_id coverage_id sex")
        | {"birth_date": "DATE"}
        | _text("state status product technical_basis investment_group")
        | _real("benefit premium pension_age expiry_age term retrospective_reserve")
        | _flag("may_surrender"),
        personal=True,
    ),
    "member_reserves": Table(
        _text("basis member_id investment_group"),
        _real(
            "pv_benefits pv_surrenders pv_expenses pv_premiums guaranteed_benefits first_order_reserve "
            "retrospective_reserve free_policy_value"
        ),
        personal=True,
    ),
    "cash_flows": Table(
        _HOLDING | _whole("year"), _real("benefits surrenders expenses premiums present_value first_order_reserve")
    ),
    "reserves": Table(_HOLDING, _PROVISIONS | _whole("members")),
    "reserve_changes": Table(_text("investment_group cause"), _PROVISIONS | _whole("step")),
    "scr": Table(_text("basis risk"), _real("amount")),
    "sensitivities": Table(_HOLDING, _real("npv duration rate_up rate_down")),
    "own_improvements": Table(_GROUP | _whole("age"), _real("own benchmark deviation")),
    "improvement_check": Table(
        _text("investment_group"), _whole("members members_lower") | _real("shortfall difference")
    ),
    "realisation_risk": Table(
        _text("sex"),
        _real("deaths reserve swing_mean swing_lower swing_upper swing_rate runoff_rate supported_rate rate_used")
        | _text("method")
        | _whole("repetitions"),
    ),
    "realisation_models": Table(_GROUP | _text("model"), _real("share")),
    "rating_parameters": Table(
        {},
        _text("estimator")
        | _real("within_variance between_variance normalisation")
        | _text("model")
        | _real("mean other_between_variance")
        | _whole("schemes"),
    ),
    "rating_factors": Table(
        _text("scheme_id"),
        _real("actual expected credibility factor base_premium lives")
        | _whole("years")
        | _real("unadjusted_factor other_estimator_factor table_factor previous_factor")
        | _text("reason"),
    ),
    "rating_years": Table(_text("scheme_id") | _whole("year"), _real("exposure actual rbns expected")),
}

# The store's own two tables.
RUNS = (
    _text("run_id flow")
    | {"created_utc": "TIMESTAMP", "year": "BIGINT", "date": "DATE"}
    | _text("parent")
    | _flag("what_if")
    | _text("note run_by")
    | {"tables": "VARCHAR[]"}
)
ADOPTIONS = (
    _whole("number")
    | _text("run_id")
    | {"effective": "DATE", "adopted_by": "VARCHAR", "adopted_utc": "TIMESTAMP"}
    | _text("note sha256")
)
