"""What the chapter describes: the basis being filed, or the one in force on a date."""

import datetime
from dataclasses import dataclass

from levetid.reports.language import Language
from levetid.reports.run import SEXES, STATUSES, Run
from levetid.store.in_force import InForce, model_facts
from levetid.store.record import FiledFacts
from levetid.transforms.mortality import Basis, from_table
from levetid.transforms.valuation.assumptions import Assumptions, Mortalities, Setup, TechnicalBasis
from levetid.transforms.valuation.products import Payment, Product


@dataclass(frozen=True)
class Terms:
    """The assumptions, with the names of the products, technical bases and investment groups that are in use."""

    say: Language
    assumptions: Assumptions
    products: dict[str, Product]
    technical_bases: dict[str, TechnicalBasis]
    groups: tuple[str, ...]

    @property
    def payments(self) -> list[Payment]:
        return [payment for product in self.products.values() for payment in product]

    def has_pattern(self, pattern: str) -> bool:
        return any(payment.pattern == pattern for payment in self.payments)

    @property
    def has_recovery(self) -> bool:
        return bool(self.assumptions.recovery) or any(basis.recovery for basis in self.technical_bases.values())


@dataclass(frozen=True)
class Subject:
    """With no portfolio there is no `setup` and no `terms`, and the chapter has only the mortality.

    `earlier` are the terms of the analysis that was last adopted. `coming` are the dates of later changes.
    """

    say: Language
    mortality: Mortalities
    origin: FiledFacts
    female_share: float | None
    setup: Setup | None = None
    terms: Terms | None = None
    earlier: Terms | None = None
    coming: tuple[datetime.date, ...] = ()


def _terms(run: Run, setup: Setup | None) -> Terms | None:
    if setup is None:
        return None
    given, used = setup.assumptions, run.background.in_use
    return Terms(
        run.say,
        given,
        {name: own for name, own in sorted(given.products.items()) if not used or name in used.products},
        {name: own for name, own in given.technical_bases.items() if not used or name in used.technical_bases},
        run.valuation.groups,
    )


def _published_model(run: Run, group: str | None) -> Basis:
    def columns(sex: str, status: str) -> tuple[list[float], list[float], int]:
        rows = run.rows("mortality", basis="model", investment_group=group, sex=sex, status=status)
        rows.sort(key=lambda row: row["age"])
        return [row["mu"] for row in rows], [row["improvement"] for row in rows], rows[0]["benchmark_year"]

    return {sex: {status: from_table(*columns(sex, status)) for status in STATUSES} for sex in SEXES}


def being_filed(run: Run) -> Subject:
    setup, settings = run.background.setup, run.settings
    changes = [
        *settings.valuation.changes,
        *(one for group in settings.investment_groups.values() for one in group.changes),
    ]
    return Subject(
        run.say,
        setup.mortality if setup else Mortalities(_published_model(run, None)),
        model_facts(run.record, run.tables["parameters"]),
        settings.analysis.female_share,
        setup,
        _terms(run, setup),
        _terms(run, run.background.adopted) if setup else None,
        tuple(sorted({change.start for change in changes if setup and change.start > setup.date})),
    )


def in_force(valuation: Run, basis: InForce) -> Subject:
    setup = basis.setup
    return Subject(valuation.say, setup.mortality, basis.filed, basis.female_share, setup, _terms(valuation, setup))
