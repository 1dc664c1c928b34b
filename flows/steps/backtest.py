"""Each earlier adoption's mortality, against the deaths that followed."""

import polars as pl

from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.store import setups
from levetid.store.runs import Run
from levetid.transforms.analysis.backtest import backtest


def of_adoptions(plan: Plan, exposure: pl.DataFrame) -> Output:
    """A run that was adopted twice is tested once, under its first date."""
    tables: dict[str, pl.DataFrame] = {}
    for adoption in plan.context.backtested:
        run = Run(plan.store, adoption.run_id)
        if run.id not in tables and run.year is not None:
            tables[run.id] = backtest(exposure, setups.read_model(run), run.year).with_columns(
                adopted_run=pl.lit(run.id), effective=adoption.effective, analysis_year=run.year
            )
    return Output({"backtest": pl.concat(tables.values())} if tables else {})
