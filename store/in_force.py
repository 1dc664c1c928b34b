"""The basis in force on a date: the adopted mortality, and the settings as they stand on that day."""

import datetime
from dataclasses import dataclass, replace

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.settings.assumptions import assumptions_at
from levetid.settings.fund import Settings
from levetid.store import adoptions, runs, setups
from levetid.store.layout import Store
from levetid.store.record import FiledFacts, Record
from levetid.store.runs import Run
from levetid.transforms.valuation.assumptions import Balances, Mortalities, Setup


@dataclass(frozen=True)
class InForce:
    """`valuation` is the last one up to the date. `setup` has its date and curve."""

    valuation: Run
    setup: Setup
    filed: FiledFacts
    female_share: float | None


def model_facts(record: Record, parameters: pl.DataFrame) -> FiledFacts:
    """An annual run's model, as it is described once it is filed."""
    betas: dict[str, dict[str, tuple[float, ...]]] = {}
    for sex, status, *own in parameters.filter("used").select("sex", "status", "beta1", "beta2", "beta3").iter_rows():
        betas.setdefault(sex, {})[status] = tuple(own)
    return FiledFacts(
        kind="adopted",
        benchmark_year=record.facts.benchmark_year,
        form=record.settings.analysis.form,
        betas=betas,
        improvements="own" if record.facts.own_improvements else "benchmark",
    )


def _valuations(store: Store, date: datetime.date) -> list[Run]:
    """The latest first."""
    made = [run for run in runs.newest_first(store) if run.is_original and run.record.facts.valuation]
    found = sorted((run for run in made if (run.date or date) <= date), key=lambda run: run.date or date, reverse=True)
    if not found:
        raise RefusalError(
            f"No portfolio is valued on or before {date}, so the products in use are not known. "
            "Make a quarterly run first, or give a later date."
        )
    return found


def _as_given(valuations: list[Run], settings: Settings, group: str | None) -> Run:
    """A mortality that the settings give is built from input files, so it is taken from a run that has built it."""
    for run in valuations:
        then, adopted = run.record.settings, run.record.context.adoption is not None
        if group is None:
            if not adopted and then.filed == settings.filed:
                return run
        elif (own := then.investment_groups.get(group)) and (own.keep_filed or not adopted):
            shared = [(one.filed.benchmark_year, one.filed.form) for one in (then, settings)]
            if own.filed == settings.investment_groups[group].filed and shared[0] == shared[1]:
                return run
    key = "filed" if group is None else f"investment_groups.{group}.filed"
    raise RefusalError(f"No run up to that date has used {key} as it now stands. Rerun the last quarter with --fresh.")


def basis_on(store: Store, settings: Settings, date: datetime.date) -> InForce:
    valuations, adoption = _valuations(store, date), adoptions.in_force(store, date)
    if adoption:
        source = Run(store, adoption.run_id)
        fund, facts = setups.read_model(source), model_facts(source.record, source.table("parameters"))
        share = source.record.settings.analysis.female_share
    else:
        source = _as_given(valuations, settings, None)
        assert source.record.facts.filed is not None
        fund, facts = setups.read_setup(source, "filed").mortality.fund, source.record.facts.filed
        share = settings.filed.female_share
    groups = {
        name: setups.read_setup(_as_given(valuations, settings, name), "filed").mortality.groups[name]
        for name, group in settings.investment_groups.items()
        if group.filed and (group.keep_filed or not adoption)
    }
    last = valuations[0]
    assumptions = assumptions_at(settings, date, Balances(), last.record.facts.members or 0)
    setup = replace(setups.read_setup(last, "filed"), mortality=Mortalities(fund, groups), assumptions=assumptions)
    return InForce(last, setup, facts, share)
