"""The provisions, and what moves them."""

from levetid.sql.tables.declaration import Table, real, text, whole

_HOLDING = text("basis investment_group")
_PROVISIONS = real(
    "guaranteed_benefits ibns realisation_risk individual_bonus_potential collective_bonus_potential risk_margin "
    "bonus_after_risk_margin total equity_effect npv ibns_pension ibns_claims claims_provision first_order_reserve "
    "retrospective_reserve risk_margin_2016 risk_margin_2027 bonus_potential_premiums bonus_potential_free_policy "
    "value_adjustment surrender_addon surrender_addon_on_excess"
)
_SAVINGS = real("market_rate_savings")

TABLES = {
    "cash_flows": Table(
        _HOLDING | whole("year"), real("benefits surrenders expenses premiums present_value first_order_reserve")
    ),
    "reserves": Table(_HOLDING, _PROVISIONS | whole("members") | _SAVINGS),
    "reserve_changes": Table(text("investment_group cause"), _PROVISIONS | whole("step") | _SAVINGS),
    "movement": Table(text("investment_group cause"), real("npv") | whole("members")),
    "scr": Table(text("basis risk"), real("amount net_amount")),
    "sensitivities": Table(
        _HOLDING,
        real(
            "npv duration rate_up rate_down mortality_up mortality_down "
            "total_rate_up total_rate_down total_mortality_up total_mortality_down"
        ),
    ),
    "what_if_effect": Table(
        _HOLDING,
        text("parent")
        | real(
            "parent_total npv guaranteed_benefits individual_bonus_potential collective_bonus_potential "
            "bonus_after_risk_margin risk_margin market_rate_savings total equity_effect"
        ),
    ),
    "reconciliation": Table(
        text("product technical_basis state"),
        whole("coverages unreported") | real("reported_reserve first_order_reserve difference"),
    ),
    "control_totals": Table(text("item"), real("ours books previous")),
}
