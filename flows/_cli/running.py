"""Commands that read the sources."""

import datetime
import gc
from pathlib import Path
from typing import Annotated, Any

import typer

from levetid.flows._cli.common import HERE, Fund, Note, RunName, date_option, progress, say

Year = Annotated[int, typer.Option(help="The last observed year.")]
OptionalDate = Annotated[datetime.date | None, date_option("The valuation date. Default: the newest portfolio's.")]


def _launch(fund: Path, flow: str, **parameters: Any) -> str:
    from levetid.flows._launch import launch

    with progress(flow.capitalize()) as show:

        def reached(stage: str) -> None:
            # What has been imported stays until the process ends, so the collector need not look at it again.
            gc.freeze()
            show(stage)

        run = launch(fund, flow, reached, **parameters)
    from levetid.flows._steps import summary

    print("\n".join(summary.lines(run)), flush=True)
    return run.id


def demo(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where. Default: demo-fund.")] = None,
    members: Annotated[int, typer.Option(min=10, help="How many people to make up.")] = 50_000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same fund.")] = 1,
    fund: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as DIR.")] = None,
) -> None:
    """Make up a fund and run every flow on it."""
    from levetid.flows._server import choice

    choice.choose(None)
    from levetid.demo import _fund

    target = folder or fund or Path("demo-fund")
    say(f"Making up a fund of {members:,} people in {target}")
    _fund.make(target, members, seed)
    for flow, parameters in _fund.RUNS:
        _launch(target, flow, **parameters)


def check(
    year: Annotated[int | None, typer.Option(help="The last observed year. Default: the newest benchmark's.")] = None,
    date: OptionalDate = None,
    fund: Fund = HERE,
) -> None:
    """Read and validate the inputs, and show how each file was understood."""
    from levetid.flows import _launch

    _launch.check(fund, lambda text: print(text, flush=True), year=year, date=date)


def annual(year: Year, date: OptionalDate = None, note: Note = "", fund: Fund = HERE) -> None:
    """Test the deaths against the benchmark, value each basis, and draft the filing."""
    _launch(fund, "annual", year=year, date=date, note=note)


def quarterly(
    date: Annotated[datetime.date, date_option("The valuation date, a month's end.")],
    note: Note = "",
    fund: Fund = HERE,
) -> None:
    """State the provisions on the mortality in force."""
    _launch(fund, "quarterly", date=date, note=note)


def rating(year: Year, note: Note = "", fund: Fund = HERE) -> None:
    """Rate each scheme's death cover by its own deaths."""
    _launch(fund, "rating", year=year, note=note)


def _group_model(text: str) -> dict[str, str]:
    group, _, model = text.partition("=")
    sex, _, status = group.partition(".")
    if not (sex and status and model):
        raise typer.BadParameter("write it as male.active=H1", param_hint="--model")
    return {"sex": sex, "status": status, "model": model}


def rerun(
    run: RunName,
    fresh: Annotated[bool, typer.Option("--fresh", help="Use today's sources and settings.")] = False,
    note: Note = "",
    curve_shift: Annotated[float, typer.Option(help="What-if: add this to every spot rate; 0.01 is a point.")] = 0.0,
    mortality_scale: Annotated[float, typer.Option(help="What-if: multiply mortality by this.")] = 1.0,
    model: Annotated[list[str] | None, typer.Option(help="What-if: a group's model, as male.active=H1.")] = None,
    fund: Fund = HERE,
) -> None:
    """Make a run again, from its snapshot or from today's sources."""
    what_if = {"curve_shift": curve_shift, "mortality_scale": mortality_scale}
    _launch(fund, "rerun", run=run, fresh=fresh, note=note, models=list(map(_group_model, model or [])), **what_if)


def serve(
    host: Annotated[str, typer.Option(help="Any other than loopback needs a password.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 4200,
    fund: Fund = HERE,
) -> None:
    """Run the Prefect server, its UI and the schedules."""
    from levetid.flows._server import serving

    serving.serve(fund, host, port, say)
