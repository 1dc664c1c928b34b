"""A small fund with every input that the evidence for the assumptions can use."""

import tomllib

import numpy as np

from levetid.demo import careers, population
from levetid.settings import pasting
from levetid.transforms.analysis.transitions import SETTINGS
from levetid.transforms.intensities import SEXES, times

PEOPLE = careers.people(np.random.default_rng(1), 12_000)
COUNTRY = population.population()


def as_setting(intensity):
    return tomllib.loads(pasting.lines("it", dict.fromkeys(SEXES, intensity)))["it"]


def with_population(fund):
    return fund.set(
        {
            f"sources.population_{name}": fund.write(f"{name}.txt", population.as_published(COUNTRY, name))
            for name in ("deaths", "exposure")
        }
    )


def equip(fund):
    """Every assumption is true, except that surrenders are twice those assumed."""
    with_population(fund)
    fund.write("members.csv", careers.records(PEOPLE))
    assumed = careers.TRUE_INTENSITIES | {"surrender": times(careers.TRUE_INTENSITIES["surrender"], 0.5)}
    fund.set({f"valuation.{SETTINGS[name]}": as_setting(own) for name, own in assumed.items()})
    return fund.set({"risk_margin.longevity": "danish"})
