"""Made-up employers' schemes with death cover, each with a true level of its own."""

import numpy as np
import polars as pl

from levetid.demo import lives
from levetid.demo.lives import NEVER, SPAN, YEAR, as_dates


def covers(rng: np.random.Generator, count: int) -> pl.DataFrame:
    schemes = int(np.clip(count // 1200, 3, 400))
    sizes, levels = rng.lognormal(0, 1.4, schemes), rng.gamma(8, 1 / 8, schemes)
    scheme = rng.choice(schemes, count, p=sizes / sizes.sum())
    male = rng.random(count) < 0.55
    entry = np.where(rng.random(count) < 0.2, rng.integers(0, SPAN - 300, count), -rng.integers(1, 1500, count))
    born = (np.maximum(entry, 0) - (25 + 38 * rng.beta(2.2, 1.4, count)) * YEAR).astype(np.int64)
    leaves = np.maximum(entry, 0) + rng.exponential(30 * YEAR, count).astype(np.int64)
    rates = lives.true_rates(with_betas=False)
    death = lives.draw_deaths(rng, rates, male, born, entry, np.full(count, NEVER), levels[scheme])
    death = np.where(death <= leaves, death, NEVER)
    insured = np.where(rng.random(count) < 0.03, 10_000, np.round(rng.lognormal(np.log(600_000), 0.5, count), -3))
    claim = np.where(death > SPAN - 330, "rbns", "settled")
    return lives.identities("C", male, born).with_columns(
        scheme_id="Scheme " + pl.Series(scheme + 1).cast(pl.String).str.zfill(3),
        entry_date=as_dates(entry),
        exit_date=as_dates(np.where(leaves < death, leaves, NEVER)),
        death_date=as_dates(death),
        claim_status=pl.when(pl.Series(death <= SPAN)).then(pl.Series(claim)),
        sum_insured=pl.Series(insured),
        base_premium=pl.Series(
            np.round(1.1 * insured * rates[male.astype(int), 0, -1, ((SPAN - born) / YEAR).astype(int)])
        ),
    )
