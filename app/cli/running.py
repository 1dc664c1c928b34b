"""Commands that read the sources."""

import datetime
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from levetid.app.cli.common import PATH, date_option, fund_option, note_option, progress, say

if TYPE_CHECKING:
    from levetid.app.server.handover import Published

_year = click.option("--year", type=int, required=True, help="The last observed year.")
_optional_date = date_option("--date", "The valuation date. Default: the newest portfolio's.", required=False)


def _made(fund: Path, flow: str, parameters: dict[str, Any]) -> "Published":
    from levetid.app.launch import launch

    period = parameters.get("year") or parameters.get("date") or ""
    with progress(f"{flow.capitalize()} {period}".strip()) as show:

        def reached(stage: str) -> None:
            # What has been imported stays until the process ends, so the collector need not look at it again.
            gc.freeze()
            show(stage)

        return launch(fund, flow, reached, **parameters)


def _launch(fund: Path, flow: str, **parameters: Any) -> None:
    made = _made(fund, flow, parameters)
    if (lines := made.summary) is None:
        from levetid.flows.steps import summary

        lines = summary.lines(made.run)
    print("\n".join(lines), flush=True)


@click.command()
@click.argument("folder", metavar="[DIR]", type=PATH, required=False)
@click.option("--members", type=click.IntRange(10), default=50_000, show_default=True, help="How many to make up.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="The same seed gives the same fund.")
@click.option("--fund", type=PATH, metavar="DIR", help="The same as DIR. Default: demo-fund.")
def demo(folder: Path | None, members: int, seed: int, fund: Path | None) -> None:
    """Make up a fund and run every flow on it."""
    from levetid.app.server import choice

    choice.choose(None)
    from levetid.demo.fund import RUNS, make

    target = folder or fund or Path("demo-fund")
    say(f"Making up a fund of {members:,} people in {target}")
    make(target, members, seed)
    made = [_made(target, flow, parameters).run for flow, parameters in RUNS]
    from levetid.app.cli import demo_ending

    say("")
    print("\n".join(demo_ending.results(made)), flush=True)
    say("\n".join(["", *demo_ending.next_steps(target)]))


@click.command()
@click.option("--year", type=int, help="The last observed year. Default: the newest benchmark's.")
@_optional_date
@fund_option
def check(year: int | None, date: datetime.date | None, fund: Path) -> None:
    """Validate the inputs, and show how each was understood."""
    from levetid.app import launch as app_launch

    app_launch.check(fund, lambda text: print(text, flush=True), year=year, date=date)


@click.command()
@_year
@_optional_date
@note_option
@fund_option
def annual(year: int, date: datetime.date | None, note: str, fund: Path) -> None:
    """Test the mortality, value each basis and draft the filing."""
    _launch(fund, "annual", year=year, date=date, note=note)


@click.command()
@date_option("--date", "The valuation date, a month's end.")
@note_option
@fund_option
def quarterly(date: datetime.date, note: str, fund: Path) -> None:
    """State the provisions on the mortality in force."""
    _launch(fund, "quarterly", date=date, note=note)


@click.command()
@_year
@note_option
@fund_option
def rating(year: int, note: str, fund: Path) -> None:
    """Rate each scheme's death cover by its own deaths."""
    _launch(fund, "rating", year=year, note=note)


def _group_model(text: str) -> dict[str, str]:
    group, _, model = text.partition("=")
    sex, _, status = group.partition(".")
    if not (sex and status and model):
        raise click.BadParameter("write it as male.active=H1", param_hint="--model")
    return {"sex": sex, "status": status, "model": model}


@click.command()
@click.argument("run")
@click.option("--fresh", is_flag=True, help="Use today's sources and settings.")
@note_option
@click.option("--curve-shift", default=0.0, help="What-if: add this to every spot rate; 0.01 is a point.")
@click.option("--mortality-scale", default=1.0, help="What-if: multiply mortality by this.")
@click.option("--model", multiple=True, help="What-if: a group's model, as male.active=H1.")
@fund_option
def rerun(model: tuple[str, ...], fund: Path, **parameters: Any) -> None:
    """Make a run again, from its snapshot or from today's sources."""
    _launch(fund, "rerun", models=list(map(_group_model, model)), **parameters)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other than loopback needs a password.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=4200, show_default=True, help="0 takes any that is free."
)
@fund_option
def serve(host: str, port: int, fund: Path) -> None:
    """Run the Prefect server, its UI and the schedules."""
    from levetid.app.server import serving

    serving.serve(fund, host, port, say)
