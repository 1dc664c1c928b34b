"""Provisions, the standard formula and the risk margin, against worked examples."""

import math
from dataclasses import replace

import made_up
import numpy as np
import polars as pl
import pytest
from made_up import constant_setup, coverage, every_product, figures, market_setup, valuer

from levetid.flows.steps import valuing
from levetid.transforms.intensities import SEXES, Piece
from levetid.transforms.valuation import capital
from levetid.transforms.valuation.assumptions import Assumptions, Balances, GroupTerms, MarketRate, Mortalities
from levetid.transforms.valuation.provisions import Position, changes, provisions
from levetid.transforms.valuation.stresses import Rise
from levetid.transforms.valuation.summary import needed_stresses, summarise

FORCE = math.log(1.03)


def position(npv, assumptions, group="g"):
    """With an SCR of 100 the risk margin is 25."""
    sums = {"investment_group": group, "npv": float(npv), "retrospective_reserve": 1000.0, "first_order_reserve": 900.0}
    margins = {"first_year_premiums": 0.0, "margin_per_scr_2016": 0.25, "margin_per_scr_2027": 0.15}
    return Position(pl.DataFrame(sums | margins), {}, assumptions)


def sums(npv, group):
    return position(npv, Assumptions({}), group).groups


def provide(npv, filed=980, **changes):
    assumptions = replace(Assumptions({}, balances=Balances({"g": 30.0}, scr=100.0)), **changes)
    return provisions(position(npv, assumptions), position(filed, assumptions)).reserves.row(0, named=True)


def summary_of(rows, setup):
    return summarise(valuer(rows).value(setup, needed_stresses(setup)))


def provided(rows, setup):
    own = summary_of(rows, setup).position
    return provisions(own, own)


def stresses(rows, setup, column="amount"):
    return dict(provided(rows, setup).scr.select("risk", column).iter_rows())


@pytest.mark.parametrize(
    ("npv", "expected"),
    [
        (980, (20, 30, 25, 0, 1030)),
        (1045, (0, 0, 0, -40, 1070)),
        (1010, (0, 20, 0, -5, 1035)),
        (950, (50, 30, 55, 0, 1030)),
    ],
)
def test_a_rise_falls_on_individual_then_collective_bonus_potential_then_equity(npv, expected):
    names = "individual_bonus_potential collective_bonus_potential bonus_after_risk_margin equity_effect total"
    assert [provide(npv)[name] for name in names.split()] == pytest.approx(expected)


def test_a_fall_from_a_strengthened_reserve_is_credited_to_the_collective_bonus_potential():
    assert provide(1020, filed=1032)["collective_bonus_potential"] == pytest.approx(42)


@pytest.mark.parametrize(("npv", "equity"), [(992, -12), (970, 10)])
def test_without_bonus_rights_all_of_it_falls_on_equity(npv, equity):
    row = provide(npv, groups={"g": GroupTerms(bonus=False)})
    assert (row["individual_bonus_potential"], row["collective_bonus_potential"]) == (0, 0)
    assert row["equity_effect"] == pytest.approx(equity)


def test_gy_holds_ibns_the_claims_provision_and_the_realisation_risk():
    balances = Balances({"g": 30.0}, {"g": 4.0}, 100.0)
    row = provide(980, ibns_factor=0.1, realisation_rate=0.05, balances=balances, surrender_addon=0.01)
    assert (row["ibns_pension"], row["ibns_claims"], row["surrender_addon"]) == pytest.approx((87, 3, 10))
    assert row["realisation_risk"] == pytest.approx(53.35)
    assert row["guaranteed_benefits"] == pytest.approx(980 + 90 + 4 + 53.35)
    assert row["equity_effect"] == pytest.approx((980 + 94 + 50) - (980 + 94 + 53.35 + 25))


def test_changes_sum_to_the_whole_also_for_groups_that_come_and_go():
    table = changes(sums(100, "old"), [("time", sums(110, "old")), ("portfolio", sums(70, "new"))])
    assert table.select("investment_group", "cause", "npv").rows() == [
        ("new", "time", 0),
        ("new", "portfolio", 70),
        ("old", "time", 10),
        ("old", "portfolio", -110),
    ]


def test_the_earlier_split_is_per_member():
    """Sums certain in ten years, with 3% on the first-order basis and 1% or 5% on the market's."""
    rows = [
        coverage("135", 55, member_id="a", premium=5000.0, retrospective_reserve=40_000.0),
        coverage("135", 55, member_id="b", retrospective_reserve=50_000.0),
    ]
    premiums = {i: 5000 * (1 - (1 + i) ** -10) / math.log(1 + i) for i in (0.03, 0.05)}
    paid_up = (100_000 - premiums[0.03] * 1.03**10) * 1.05**-10
    row = summary_of(rows, replace(constant_setup(0.0, 0.03), curve=(0.05,))).groups.row(0, named=True)
    assert row["bonus_potential_premiums"] == pytest.approx(paid_up - (100_000 * 1.05**-10 - premiums[0.05]))
    assert row["bonus_potential_free_policy"] == pytest.approx(40_000 - paid_up)
    assert row["value_adjustment"] == pytest.approx(100_000 * 1.05**-10 - 50_000)


def test_the_risk_margin_of_a_sum_due_in_twenty_and_a_half_years():
    """At 3% on both bases BE(t)/BE(0) is 1.03^t, so each of the 21 terms is SCR/1.03."""
    setup = constant_setup(0.01, 0.03, balances=Balances(scr=1000.0))
    row = provided([coverage("135", 44.5)], setup).reserves.row(0, named=True)
    assert row["risk_margin_2016"] == pytest.approx(0.06 * 21 * 1000 / 1.03, rel=1e-5)
    weights = (1 - 0.96**17) / 0.04 + 4 * 0.5
    assert row["risk_margin_2027"] == pytest.approx(0.0475 * weights * 1000 / 1.03, rel=1e-5)


def test_the_risk_margin_follows_the_first_order_reserve_where_that_is_larger_and_is_shared_by_group():
    setup = replace(constant_setup(0.0, 0.01, balances=Balances(scr=1000.0)), curve=(0.05,))
    rows = [coverage("135", 63.5, investment_group="a"), coverage("135", 63.5, investment_group="b", benefit=300_000.0)]
    whole = 0.06 * 1000 * (1 / 1.05 + 1.01 / 1.05**2)
    assert provided(rows, setup).reserves["risk_margin_2016"].to_list() == pytest.approx([whole / 4, whole * 3 / 4])


def test_the_risk_margin_is_defined_when_premiums_outweigh_everything():
    setup = constant_setup(0.0, 0.03, balances=Balances(scr=1000.0))
    row = provided([coverage("135", 63.5, premium=200_000.0)], setup).reserves.row(0, named=True)
    assert row["npv"] < 0
    assert row["risk_margin_2016"] == pytest.approx(0.06 * 2 * 1000 / 1.03)


def test_the_mortality_stresses_count_only_members_whose_provision_they_raise():
    def term_insurance(mu, years=25):
        return 100_000 * mu / (mu + FORCE) * -math.expm1(-years * (mu + FORCE))

    def endowment(mu):
        return 100_000 * math.exp(-25 * (mu + FORCE))

    found = stresses([coverage("115", member_id="a"), coverage("125", member_id="b")], constant_setup(0.01, 0.03))
    with_catastrophe = term_insurance(0.0115, 1) + math.exp(-0.0115 - FORCE) * term_insurance(0.01, 24)
    assert found["mortality"] == pytest.approx(term_insurance(0.0115) - term_insurance(0.01), rel=1e-4)
    assert found["longevity"] == pytest.approx(endowment(0.008) - endowment(0.01), rel=1e-4)
    assert found["catastrophe"] == pytest.approx(with_catastrophe - term_insurance(0.01), rel=1e-4)


def test_the_disability_expense_and_mass_lapse_stresses_in_closed_form():
    def annuity(force, years=25):
        return -math.expm1(-years * force) / force

    disability = dict.fromkeys(SEXES, (Piece(linear=(0.0, 0.02)),))
    found = stresses([coverage("315")], constant_setup(0.0, 0.03, disability=disability, fee=100))
    stressed = 0.027 * annuity(0.027 + FORCE, 1) + math.exp(-0.027 - FORCE) * 0.025 * annuity(0.025 + FORCE, 24)
    assert found["disability"] == pytest.approx(100_000 * (stressed - 0.02 * annuity(0.02 + FORCE)), rel=1e-4)
    assert found["expense"] == pytest.approx(110 * annuity(FORCE - math.log(1.01)) - 100 * annuity(FORCE), rel=1e-4)

    rows = [coverage("135", member_id="a"), coverage("135", member_id="b", may_surrender=False)]
    found = stresses(rows, replace(constant_setup(0.0, 0.01, surrender_charge=0.02), curve=(0.03,)))
    assert found["lapse"] == found["lapse_mass"] == pytest.approx(40_000 * (0.98 * 1.01**-25 - 1.03**-25))


def test_stresses_valued_together_equal_separate_valuations():
    rows, setup = every_product(41.5) + every_product(70, state="retired", member_id="old"), market_setup()
    found, base = stresses(rows, setup), figures(rows, setup)["guaranteed_benefits"]

    def rise(other):
        return (figures(rows, other)["guaranteed_benefits"] - base).clip(0).sum()

    def lapses(scale):
        def scaled(pieces):
            return tuple(replace(piece, linear=tuple(scale * np.array(piece.linear))) for piece in pieces["male"])

        return sum(
            rise(market_setup(**{name: dict.fromkeys(SEXES, scaled(getattr(setup.assumptions, name)))}))
            for name in ("surrender", "free_policy")
        )

    assert (found["lapse_up"], found["lapse_down"]) == pytest.approx((lapses(1.5), lapses(0.5)))
    rows = [row for row in rows if row["product"] != "810"]  # A stress leaves past marriages alone.
    found, base = stresses(rows, setup), figures(rows, setup)["guaranteed_benefits"]
    assert found["longevity"] == pytest.approx(rise(replace(setup, mortality=Mortalities(made_up.basis(0.8)))))


def test_the_stresses_are_aggregated_by_the_regulations_matrix():
    amounts = {"mortality": 1, "longevity": 2, "disability": 3, "expense": 5, "lapse": 7, "catastrophe": 11}
    matrix = np.array(
        [
            [1, -0.25, 0.25, 0.25, 0, 0.25],
            [-0.25, 1, 0, 0.25, 0.25, 0],
            [0.25, 0, 1, 0.5, 0, 0.25],
            [0.25, 0.25, 0.5, 1, 0.5, 0.25],
            [0, 0.25, 0, 0.5, 1, 0.25],
            [0.25, 0, 0.25, 0.25, 0.25, 1],
        ]
    )
    vector = np.array(list(amounts.values()))
    assert capital.aggregate(amounts) == pytest.approx(math.sqrt(vector @ matrix @ vector))


def test_a_projection_is_reused_only_when_nothing_but_the_balances_differ():
    shared, setup = valuer(every_product(45)), market_setup()

    def with_terms(**terms):
        return replace(setup, assumptions=replace(setup.assumptions, **terms))

    first = shared.value(setup)
    richer = with_terms(balances=Balances({"g": 30.0}, scr=5.0))
    again = shared.value(richer)
    assert again.projection is first.projection
    assert again.setup == richer
    dearer = with_terms(premium_cost=0.2)
    alone = valuer(every_product(45)).value(dearer)
    assert np.array_equal(shared.value(dearer).holdings["pv_expenses"], alone.holdings["pv_expenses"])
    assert alone.holdings["pv_expenses"].sum() > first.holdings["pv_expenses"].sum()


def test_with_no_risk_margin_the_total_is_gy_and_bonus_potential():
    row = provide(1045, risk_margin_rules="none")
    assert (row["risk_margin"], row["total"], row["equity_effect"]) == pytest.approx((0, 1045, -15))


def test_at_market_rate_the_total_is_the_savings():
    row = provide(0, filed=0, groups={"g": GroupTerms(market_rate=MarketRate(0.02))}, risk_margin_rules="none")
    names = "market_rate_savings total guaranteed_benefits individual_bonus_potential collective_bonus_potential"
    assert [row[name] for name in names.split()] == [1000, 1000, 0, 0, 0]


def test_equity_falls_by_the_rise_in_the_total_for_any_balances_margins_and_strains():
    """Against the rules written out for one group, in which the total is GY plus the larger of bonus and margin."""
    random, names = np.random.default_rng(11), [f"g{number}" for number in range(50)]

    def total(npv, filed, reserve, collective, margin, bonus, rate):
        individual, then = (max(reserve - one, 0) * bonus for one in (npv, filed))
        left = max(collective - (npv + individual - filed - then + rate * max(npv, 0)), 0) * bonus
        return npv + rate * max(npv, 0) + max(individual + left, margin)

    for rate in (0.0, 0.01, 0.05, 0.2):
        filed, reserve = random.uniform(-200, 1200, (2, 50))
        npv, bonus = filed + random.normal(0, 80, 50), random.random(50) < 0.8
        collective, before, after = random.exponential(50, (3, 50)) * (random.random((3, 50)) < 0.8)
        groups = {name: GroupTerms(bonus=bool(own)) for name, own in zip(names, bonus, strict=True)}
        balances = Balances(dict(zip(names, collective, strict=True)), scr=1.0)
        terms = Assumptions({}, groups=groups, balances=balances, realisation_rate=rate)
        shared = {"investment_group": names, "retrospective_reserve": reserve, "first_order_reserve": reserve}
        now, then = (
            Position(
                pl.DataFrame(shared | {"npv": own, "margin_per_scr_2016": per, "margin_per_scr_2027": per}), {}, terms
            )
            for own, per in ((npv, after), (filed, before))
        )
        found = provisions(now, then).reserves
        end = np.vectorize(total)(npv, filed, reserve, collective, after, bonus, rate)
        start = np.vectorize(total)(filed, filed, reserve, collective, before, bonus, 0.0)
        assert found["total"].to_numpy() == pytest.approx(end)
        assert found["equity_effect"].to_numpy() == pytest.approx(start - end, abs=1e-9)


def test_mass_lapse_takes_the_worse_exit_for_each_member():
    """Sums certain in 25 years, priced at 1% and valued at 3%. One member may surrender, and one only stop paying."""
    rows = [
        coverage("135", member_id="a", premium=3000.0),
        coverage("135", member_id="b", premium=3000.0, may_surrender=False),
    ]
    premiums = {i: 3000 * (1 - (1 + i) ** -25) / math.log(1 + i) for i in (0.01, 0.03)}
    reserve, provision = (100_000 * (1 + i) ** -25 - premiums[i] for i in (0.01, 0.03))
    surrender, free_policy = 0.98 * reserve - provision, reserve * (1.01 / 1.03) ** 25 - provision
    setup = replace(constant_setup(0.0, 0.01, surrender_charge=0.02), curve=(0.03,))
    assert surrender > free_policy > 0
    assert stresses(rows, setup)["lapse_mass"] == pytest.approx(0.4 * (surrender + free_policy))
    dear = replace(setup, assumptions=replace(setup.assumptions, surrender_charge=0.9))
    assert stresses(rows, dear)["lapse_mass"] == pytest.approx(0.4 * 2 * free_policy)


def rises(**by_group):
    risks = "mortality longevity catastrophe disability expense lapse_up lapse_down lapse_mass"
    return {risk: Rise(np.array(by_group.get(risk, [0.0, 0.0]))) for risk in risks.split()}


def test_each_group_absorbs_its_own_rise_and_the_lapse_is_the_largest_net_one():
    found = rises(longevity=[100.0, 50.0], lapse_mass=[90.0, 0.0], lapse_up=[0.0, 40.0], disability=[-70.0, 60.0])
    table = capital.standard_formula(found, np.array([80.0, 0.0]), provisions=2000.0, premiums=300.0)
    amount, net = (dict(table.select("risk", column).iter_rows()) for column in ("amount", "net_amount"))
    assert [(amount[risk], net[risk]) for risk in ("longevity", "lapse_mass", "lapse", "disability")] == [
        (150, 70),
        (90, 10),
        (40, 40),
        (0, 0),
    ]
    gross_total, net_total = (math.sqrt(one**2 + 40**2 + 0.5 * one * 40) for one in (150, 70))
    assert (amount["total"], net["total"]) == pytest.approx((gross_total, net_total))
    assert (amount["loss_absorption"], amount["operational"]) == pytest.approx((net_total - gross_total, 12))
    assert amount["for_risk_margin"] == pytest.approx(net_total + 12)


def test_bonus_is_absorbed_only_once_and_operational_risk_is_capped():
    found = rises(longevity=[30.0, 0.0], catastrophe=[40.0, 0.0], lapse_up=[0.0, 0.0])
    table = capital.standard_formula(found, np.array([40.0, 0.0]), provisions=1e6, premiums=0.0)
    assert table["amount"].to_list()[-4:] == pytest.approx([50, -40, 15, 25])


@pytest.mark.parametrize("absorbs", [True, False])
def test_the_risk_margin_of_a_life_annuity_with_and_without_loss_absorption(absorbs):
    """With constant mortality the provision runs off at that rate, and longevity is the only risk."""

    def annuity(mu):
        return 100_000 * -math.expm1(-60 * (mu + FORCE)) / (mu + FORCE)

    setup = constant_setup(0.2, 0.03, loss_absorption=absorbs, balances=Balances({"default": 70_000.0}))
    longevity, operational = annuity(0.16) - annuity(0.2), 0.0045 * (annuity(0.2) + 70_000)
    scr = longevity - 70_000 * absorbs + operational
    margin = provided([coverage("210", 65, state="retired")], setup).reserves["risk_margin"].item()
    assert margin == pytest.approx(0.06 * scr / (1.03 - math.exp(-0.2)), rel=1e-3)


def test_the_danish_stress_takes_the_place_of_the_standard_one(tmp_path):
    made_up.coverages([coverage("125")]).write_parquet(tmp_path / "coverages")
    setup = constant_setup(0.01, 0.03, longevity_stress=(0.9, 1.06))
    rise = valuing.value(valuing.Coverages(tmp_path / "coverages", 1), setup).summary.rises["longevity"]
    assert rise.gross == pytest.approx(100_000 * 1.03**-25 * (math.exp(-25 * 0.009) - math.exp(-25 * 0.01)), rel=1e-4)


def test_the_disability_stress_slows_recovery():
    """Disabled today, with no new disablement: the annuity ends at the rate of recovery."""

    def annuity(recovery):
        return 100_000 * -math.expm1(-25 * (recovery + FORCE)) / (recovery + FORCE)

    setup = constant_setup(0.0, 0.03, recovery=dict.fromkeys(SEXES, (Piece(linear=(0.0, 0.1)),)))
    found = stresses([coverage("415", state="disabled")], setup)
    assert found["disability"] == pytest.approx(annuity(0.08) - annuity(0.1), rel=2e-4)
