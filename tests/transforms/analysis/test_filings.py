"""Figures printed in PenSam's filing of 2012 and PensionDanmark's of 2013."""

import re

import numpy as np
import pytest
from experience import published_benchmark
from shared_files import SHARED, needs_shared

from levetid.transforms.analysis import hierarchy
from levetid.transforms.life_expectancy import life_expectancies
from levetid.transforms.mortality import from_table, model_table


def decide(statistics):
    p_values = hierarchy.p_values(np.array(statistics))
    rejected = p_values < hierarchy.LEVEL
    return p_values, int(hierarchy.reached(rejected).sum()), hierarchy.MODELS[hierarchy.selected(rejected)]


@pytest.mark.parametrize(
    ("statistics", "per_cent", "model"),
    [
        ((9.7641, 5.3656, 1.7273, 2.6712), (2.07, 2.05, 18.88, 10.22), "M0"),
        ((11.6922, 3.4862, 4.4972, 3.7088), (0.85, 6.19, 3.39, 5.41), "H2"),
    ],
)
def test_pensam_table_1(statistics, per_cent, model):
    # The printed statistics are rounded too, and 4.4972 lies where 3.39% turns to 3.40%.
    low, high = (np.round(100 * decide(np.add(statistics, shift))[0], 2) for shift in (0.00005, -0.00005))
    assert ((low <= per_cent) & (per_cent <= high)).all()
    assert decide(statistics)[2] == model


@pytest.mark.parametrize(
    ("statistics", "p_of_h2"),
    [
        ((1475.680907, 50.61652425, 715.5658401, 709.4985424), 1.12299e-12),
        ((204.8401685, 10.29664364, 124.8520779, 69.69144696), 0.001332724),
    ],
)
def test_pensam_table_3(statistics, p_of_h2):
    p_values, _, model = decide(statistics)
    # The filing's p-values are 1 less a probability, so they are only good to a double's last digit.
    assert p_values == pytest.approx([0, p_of_h2, 0, 0], rel=1e-6, abs=2e-16)
    assert model == "M0"


@pytest.mark.parametrize(
    ("statistics", "p_of_h2", "model"),
    [
        ((168.93, 3.37, 108.87), 0.0664, "H2"),
        ((2004.18, 87.13), 0, "M0"),
        ((560.57, 6.89), 0.0087, "M0"),
        ((2529.55, 9.08), 0.0026, "M0"),
    ],
)
def test_pensiondanmark_tables_1_to_4(statistics, p_of_h2, model):
    p_values, steps, found = decide((*statistics, 0, 0)[:4])
    assert (steps, found) == (len(statistics), model)
    assert p_values[:steps] == pytest.approx([0, p_of_h2, 0][:steps], abs=0.00005)


@needs_shared
@pytest.mark.parametrize(
    ("sex", "betas", "printed"),
    [
        ("female", (0, 0, 0), (90.03, 68.98, 47.63, 27.22, 10.15)),
        ("male", (0, 0, 0), (88.00, 66.74, 45.21, 24.63, 8.23)),
        ("female", (-0.0560, 0.2816, 0), (68.39, 46.93, 26.69, 10.13)),
        ("male", (0.1368, 0.2109, 0.1864), (64.80, 43.11, 22.90, 7.56)),
        ("female", (1.3316, 0.8410, 0.3972), (60.05, 39.03, 22.34, 8.65)),
        ("male", (1.2003, 1.2164, 0.3882), (52.12, 32.29, 17.88, 6.82)),
    ],
)
def test_pensiondanmark_tables_7_and_8(sex, betas, printed):
    benchmark = published_benchmark()[sex]
    mortality = from_table(model_table(benchmark.mu, betas, "averaged"), benchmark.improvement, 2012)
    found = life_expectancies(mortality, 2013)["annual_sum"].tail(len(printed))
    assert found.to_list() == pytest.approx(printed, abs=0.005)


@needs_shared
def test_pensam_tables_1a_to_2b():
    text = (SHARED / "sources/pensam-2012.txt").read_text(encoding="utf-8")
    rates = [float(rate.replace(",", ".")) for rate in re.findall(r"^\d+\t(\d,[\dE-]+)$", text, re.MULTILINE)]
    table_1a, table_1b, table_2a, table_2b = np.reshape(rates, (4, 110))
    men = np.subtract((1.154623954, 0.845636714, 0.66102681), (0.37747484, 0.38356905, 0))
    women = (1.842535548, 0.862514614, 0.473294128)
    # The tables start at age 1.
    np.testing.assert_allclose(model_table([0, *table_2a], tuple(men), "exact")[1:], table_1a, 1e-5)
    np.testing.assert_allclose(model_table([0, *table_2b], women, "exact")[1:], table_1b, 1e-5)
