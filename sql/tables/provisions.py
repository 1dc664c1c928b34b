"""The provisions, and what moves them."""

from levetid.sql.tables.declaration import Table, real, text, whole

_HOLDING = text("basis investment_group")
_PROVISIONS = real(
    "guaranteed_benefits ibns realisation_risk individual_bonus_potential collective_bonus_potential risk_margin "
    "bonus_after_risk_margin total equity_effect npv ibns_pension ibns_claims claims_provision first_order_reserve "
    "retrospective_reserve risk_margin_2016 risk_margin_2027 bonus_potential_premiums bonus_potential_free_policy "
    "value_adjustment surrender_addon surrender_addon_on_excess"
)

TABLES = {
    "cash_flows": Table(
        _HOLDING | whole("year"), real("benefits surrenders expenses premiums present_value first_order_reserve")
    ),
    "reserves": Table(_HOLDING, _PROVISIONS | whole("members")),
    "reserve_changes": Table(text("investment_group cause"), _PROVISIONS | whole("step")),
    "scr": Table(text("basis risk"), real("amount")),
    "sensitivities": Table(_HOLDING, real("npv duration rate_up rate_down")),
}
