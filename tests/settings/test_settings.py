import datetime

import pytest

from levetid.api import RefusalError
from levetid.settings.assumptions import assumptions_at
from levetid.settings.loading import from_mapping, load
from levetid.transforms.valuation.assumptions import Balances

DAY = datetime.date


def settings(**sections):
    return from_mapping({"fund": {"name": "Made up"}} | sections)


def at(date, **sections):
    return assumptions_at(settings(**sections), date, Balances(), members=1000)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"valuation": {"fe": 1}}, "valuation.fe is not a setting. Did you mean fee?"),
        ({"valuation": {"fee": "1.500"}}, "valuation.fee must be a number"),
        ({"valuation": {"fee": True}}, "valuation.fee must be a number"),
        ({"valuation": {"tax_rate": 15.3}}, "valuation.tax_rate: must be less than"),
        ({"valuation": {"fee": float("nan")}}, "valuation.fee: must be"),
        ({"valuation": {"disability": [{"makeham": [1, 2]}]}}, "valuation.disability[1].makeham[3] is missing"),
        ({"valuation": {"disability": {"female": "GA82K"}}}, "valuation.disability.male is missing"),
        (
            {"valuation": {"surrender": [{"to": 50, "linear": [0, 1]}, {"from": 45, "linear": [0, 1]}]}},
            "overlap at age 45",
        ),
        (
            {"valuation": {"changes": [{"from": DAY(2026, 4, 1), "ibns_factor": 0.1}]}},
            "valuation.changes[1]: ibns_factor",
        ),
        ({"technical_bases": {"old": {"interest": 3, "mortality": "G82M"}}}, "technical_bases.old.interest"),
        ({"technical_bases": {"old": {"interest": 0.03, "mortality": "G28M"}}}, "old.mortality: 'G28M' is no built-in"),
        ({"analysis": {"overrides": {"male": {"active": {"model": "H1"}}}}}, "overrides.male.active.reason is missing"),
        ({"analysis": {"overrides": {"male": {"all": {"model": "H1", "reason": "x"}}}}}, "male.all is not a group"),
        (
            {"rating": {"overrides": {"A": {"factor": 1.1, "reason": " "}}}},
            "rating.overrides.A.reason must not be empty",
        ),
        ({"filed": {"table": "filed.csv"}}, "filed: a table with improvements needs benchmark_year"),
        ({"sources": {"members": "a.csv", "experience": "b.csv"}}, "sources: give either members or experience"),
        ({"realisation_risk": {"rate": 0.03}}, "realisation_risk applies only"),
        ({"products": {"211": {"payments": [{"pattern": "sum"}]}}}, "products.211 is a built-in product"),
        ({"schedules": {"timezone": "Denmark"}}, "schedules.timezone: give a time zone"),
    ],
)
def test_a_fault_is_named_by_its_key(sections, message):
    with pytest.raises(RefusalError) as refusal:
        settings(**sections)
    assert message in str(refusal.value)
    assert len(str(refusal.value).splitlines()) == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_editors_save_it(tmp_path, encoding):
    (tmp_path / "levetid.toml").write_bytes('[fund]\r\nname = "Ærø Pensionskasse"\r\n'.encode(encoding))
    assert load(tmp_path).fund.name == "Ærø Pensionskasse"


def test_a_windows_path_in_double_quotes_gets_a_hint(tmp_path):
    (tmp_path / "levetid.toml").write_text('[sources]\nmembers = "C:\\Data\\members.csv"\n')
    with pytest.raises(RefusalError, match=r"line 2.*single quotes"):
        load(tmp_path)


def test_a_change_applies_from_its_date_and_leaves_the_rest():
    changes = [{"from": DAY(2026, 6, 30), "fee": 0}, {"from": DAY(2025, 1, 1), "fee": 250, "tax_rate": 0.2}]
    group = {"indexation": 0.02, "changes": [{"from": DAY(2026, 1, 1), "bonus": False}]}
    given = {"valuation": {"fee": 200, "changes": changes}, "investment_groups": {"A": group}}
    found = [at(date, **given) for date in (DAY(2024, 12, 31), DAY(2026, 5, 31), DAY(2026, 6, 30))]
    assert [(own.fee, own.tax_rate) for own in found] == [(200, 0.153), (250, 0.2), (0, 0.2)]
    assert [(own.groups["A"].bonus, own.groups["A"].indexation) for own in found[:2]] == [(True, 0.02), (False, 0.02)]


def test_the_estimated_ibns_factor_is_fixed_through_a_year():
    history = [{"year": year, "late_claims": year - 2019, "first_order_reserve": 1000} for year in range(2020, 2026)]
    dates = DAY(2025, 3, 31), DAY(2025, 12, 31), DAY(2026, 3, 31)
    assert [at(date, valuation={"ibns_history": history}).ibns_factor for date in dates] == [0.003, 0.003, 0.004]
    with pytest.raises(RefusalError, match="ibns_history lacks 2026"):
        at(DAY(2027, 3, 31), valuation={"ibns_history": history})


def test_the_risk_margins_rules_change_in_january_2027():
    assert [at(date).risk_margin_rules for date in (DAY(2026, 12, 31), DAY(2027, 1, 31))] == ["2016", "2027"]
    assert at(DAY(2026, 12, 31), risk_margin={"rules": 2027}).risk_margin_rules == "2027"
