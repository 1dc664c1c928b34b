"""Life expectancies against closed forms and numerical integration."""

import numpy as np
import pytest
from scipy.integrate import quad

from levetid.transforms.intensities import BUILT_IN
from levetid.transforms.life_expectancy import life_expectancies
from levetid.transforms.mortality import from_formula, from_table

YEARS_LEFT = 125 - np.array([0, 20, 40, 60, 80])


def test_constant_mortality():
    found = life_expectancies(from_table(np.full(111, 0.02), np.zeros(111), 2020), 2021)
    np.testing.assert_allclose(found["complete"], -np.expm1(-0.02 * YEARS_LEFT) / 0.02)
    np.testing.assert_allclose(found["annual_sum"], -np.expm1(-0.02 * YEARS_LEFT) / np.expm1(0.02))
    assert found.select("age", "start_year").rows() == [(age, 2021) for age in (0, 20, 40, 60, 80)]


def test_life_ends_at_125():
    found = life_expectancies(from_table(np.zeros(111), np.zeros(111), 2020), 2021)
    assert found["complete"].to_list() == found["annual_sum"].to_list() == YEARS_LEFT.tolist()


@pytest.mark.parametrize("improvement", [0, 0.02])
def test_a_formula_is_continuous_in_age_and_improves_by_calendar_year(improvement):
    def hazard(start, end):
        return 0.0005 * (end - start) + (10 ** (0.038 * end) - 10 ** (0.038 * start)) * 10**-4.12 / 0.038 / np.log(10)

    found = life_expectancies(from_formula(BUILT_IN["G82M"], np.full(111, improvement), 2020), 2023)
    for age, complete, annual_sum, _ in found.iter_rows():
        alive, total, alive_annually, annual_total = 1.0, 0.0, 1.0, 0.0
        for x in range(age, 125):
            trend = (1 - improvement) ** (3 + x - age)
            total += alive * quad(lambda t, x=x, trend=trend: np.exp(-trend * hazard(x, t)), x, x + 1)[0]
            alive *= np.exp(-trend * hazard(x, x + 1))
            alive_annually *= np.exp(-trend * (0.0005 + 10 ** (5.88 + 0.038 * x - 10)))
            annual_total += alive_annually
        assert complete == pytest.approx(total, abs=1e-5)
        assert annual_sum == pytest.approx(annual_total, abs=1e-9)
