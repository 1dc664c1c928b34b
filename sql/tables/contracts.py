"""What was valued, and each member's value."""

from levetid.sql.tables.declaration import Table, flag, real, text, whole

TABLES = {
    "curve": Table(real("term"), real("rate rate_after_tax")),
    "coverages": Table(
        whole("coverage"),
        text("member_id coverage_id sex")
        | {"birth_date": "DATE"}
        | text("state status product technical_basis investment_group")
        | real("benefit premium pension_age expiry_age term retrospective_reserve")
        | flag("may_surrender")
        | real("reported_reserve")
        | text("policy_id second_sex")
        | {"second_birth_date": "DATE"},
        personal=True,
    ),
    "pension_changes": Table(
        text("investment_group") | whole("age"), whole("members") | real("savings pension_filed pension_model change")
    ),
    "member_reserves": Table(
        text("basis member_id investment_group"),
        real(
            "pv_benefits pv_surrenders pv_expenses pv_premiums guaranteed_benefits first_order_reserve "
            "retrospective_reserve free_policy_value"
        ),
        personal=True,
    ),
}
