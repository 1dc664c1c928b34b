"""The run-off of policies that share a factor, with recovery and on two lives."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import DATE, born, coverage, valuer, wider_setup

from levetid.transforms.mortality import scaled
from levetid.transforms.realisation.model_points import of_sex, totals, with_ages_rounded
from levetid.transforms.realisation.run_off import excess
from levetid.transforms.valuation.assumptions import Mortalities
from levetid.transforms.valuation.valuation import Valuer


def test_a_second_life_of_the_members_sex_takes_that_sexs_factor():
    covers = [("211", 30_000.0), ("415", 0.0), ("610", 3000.0)]
    rows = [
        coverage(product, 45 + n / 4, member_id=f"{n:02}", premium=premium, policy_id="a", second_sex="female")
        | {"second_birth_date": born(50 - n / 3)}
        for n in range(40)
        for product, premium in covers
    ]
    setup, exact = wider_setup(free_policy_factor="policy"), valuer(rows)
    fund = setup.mortality.fund
    longer = fund | {"female": {status: scaled(own, 0.7) for status, own in fund["female"].items()}}
    before, after = (totals(exact.value(own))[0] for own in (setup, replace(setup, mortality=Mortalities(longer))))

    rounded = Valuer(with_ages_rounded(of_sex(exact.portfolio, "female"), DATE, 1))
    drawn = excess(rounded, setup, np.full(20_000, 0.7), np.ones(20_000), np.random.default_rng(1))
    assert drawn.mean() == pytest.approx(after - before, rel=0.01)
