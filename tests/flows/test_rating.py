import pytest
from commands import levetid
from small_fund import YEAR

from levetid.api import RefusalError

COVERS = """\
scheme_id,member_id,sex,birth_date,entry_date,sum_insured,base_premium,death_date,claim_status
A,1,male,1970-01-01,2015-01-01,10005,100,2025-12-31,rbns
A,2,male,1970-01-01,2015-01-01,10004,100,2025-12-31,settled
A,3,female,1970-01-01,2015-01-01,500000,300,,
B,4,female,1970-01-01,2024-01-01,500000,700,,
"""


def test_covers_on_a_formula(fund):
    fund.set({"sources": {"covers": fund.write("covers.csv", COVERS)}, "rating.mortality": [{"linear": [0.0, 0.01]}]})
    fund.rating(YEAR)
    factors = fund.table("rating_factors")
    assert factors["actual"].to_list() == [1, 0]
    assert factors["expected"].to_list() == pytest.approx([0.01 * 10, 0.01 * 2])
    assert fund.table("rating_years")["rbns"].sum() == 1
    assert (factors["factor"] * factors["base_premium"]).sum() == pytest.approx(factors["base_premium"].sum())

    fund.set({"rating.mortality": "model"})
    with pytest.raises(RefusalError, match="no annual run"):
        fund.rating(YEAR)


def test_yearly_figures_with_an_own_factor_and_the_rating_before(fund):
    rows = [
        f"{scheme},{year},{deaths + year % 2},{4 + number},{1000 * number + year}"
        for number, (scheme, deaths) in enumerate({"A": 1, "B": 12, "C": 5}.items(), 1)
        for year in range(YEAR - 6, YEAR + 1)
    ]
    text = "\n".join(["scheme_id,year,actual,expected,base_premium", *rows, f"New,{YEAR},0,0,500"])
    first = fund.set({"sources": {"scheme_experience": fund.write("schemes.csv", text)}}).rating(YEAR - 1)
    fund.set({"rating.overrides.C": {"factor": 1.25, "reason": "Made up."}}).rating(YEAR)
    factors = fund.table("rating_factors")
    assert factors["base_premium"].to_list() == [3025, 4025, 5025, 500]
    assert factors["expected"].to_list() == [25, 30, 35, 0]
    assert factors.filter(scheme_id="C").select("factor", "reason").row(0) == (1.25, "Made up.")
    assert (factors["factor"] * factors["base_premium"]).sum() == pytest.approx(12575)
    assert factors["previous_factor"].to_list() == [*fund.table("rating_factors", first)["factor"], None]


@pytest.mark.slow
def test_check_finds_an_unknown_override_and_a_scheme_outside_the_window_is_warned_of(fund):
    rows = f"scheme_id,year,actual,expected,base_premium\nA,{YEAR},3,2,10\nNew,{YEAR + 1},0,0,10\n"
    fund.set({"sources": {"scheme_experience": fund.write("schemes.csv", rows)}})
    assert "scheme_outside_window" in fund.warnings(fund.rating(YEAR))
    fund.set({"rating.overrides.Z": {"factor": 1.1, "reason": "Made up."}})
    assert "No row has the scheme Z" in levetid("check", "--fund", fund.folder, status=1).stderr
