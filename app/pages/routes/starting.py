"""Forms that ask Prefect for a run: a new one, a rerun or a what-if."""

import hashlib
import secrets
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, get_args

from fastapi import APIRouter, Response

from levetid.app.pages import describing, mortality
from levetid.app.pages.visit import NotFoundError, Visit, Visiting, go_to
from levetid.findings.refusal import RefusalError
from levetid.flows.steps.request import GroupModel, WhatIf, quarter_end_before
from levetid.settings.analysis import Model
from levetid.store.runs import Run

router = APIRouter()

_MODELS = {model: model for model in get_args(Model) if model != "benchmark"}


def _start(visit: Visit, flow: str, **parameters: Any) -> Response:
    parameters["note"] = visit.form.text("note")
    # With the parameters in it, since someone may go back, change the form and send it again.
    once = hashlib.sha256(f"{visit.form['once'] or secrets.token_hex()}{parameters}".encode()).hexdigest()
    return go_to(f"/fund/progress/{visit.prefect.start(flow, parameters, once)}")


def _form_page(visit: Visit, template: str, **values: Any) -> Response:
    return visit.page(template, status=422 if visit.form.errors else 200, once=secrets.token_hex(8), **values)


def _flows(visit: Visit) -> list[str]:
    return ["annual", "quarterly"] + ["rating"] * bool(visit.settings.sources.given("covers", "scheme_experience"))


@router.get("/start")
def choose_a_flow() -> Response:
    return go_to("/fund/start/annual")


@router.get("/start/{flow}")
def new_run(visit: Visiting, flow: str, year: str | None = None, date: str | None = None) -> Response:
    if flow not in _flows(visit):
        raise NotFoundError
    last_quarter = quarter_end_before(visit.today) if flow == "quarterly" else None
    visit.form.suggest(year=year or visit.today.year - 1, date=date or last_quarter)
    return _form_page(visit, "start", flow=flow, flows=_flows(visit))


@router.post("/start/{flow}")
def start_new_run(visit: Visiting, flow: str) -> Response:
    if flow not in _flows(visit):
        raise NotFoundError
    form = visit.form
    year = None if flow == "quarterly" else form.year("year")
    date = None if flow == "rating" else form.date("date", required=flow == "quarterly", month_end=True)
    return new_run(visit, flow) if form.errors else _start(visit, flow, year=year, date=date and str(date))


@router.get("/runs/{name}/rerun")
def rerun(visit: Visiting, name: str, fresh: bool = False) -> Response:
    run = visit.run(name)
    visit.form.suggest(source="fresh" if fresh or run.pruned else "snapshot")
    return _form_page(visit, "rerun", run=run, title=describing.title(visit.say, run))


@router.post("/runs/{name}/rerun")
def start_rerun(visit: Visiting, name: str) -> Response:
    run = visit.run(name)
    source = visit.form.choice("source", ["fresh"] if run.pruned else ["snapshot", "fresh"])
    return _start(visit, "rerun", run=run.id, fresh=source == "fresh") if source else rerun(visit, name)


def _groups(run: Run) -> dict[str, dict[str, str]]:
    """The groups whose model can be set, by their field."""
    if run.flow != "annual":
        return {}
    used = run.table("parameters").filter("used").select("sex", "status", "model").sort("status", "sex")
    return {f"model_{group['sex']}_{group['status']}": group for group in used.to_dicts()}


def _what_if(visit: Visit, run: Run) -> WhatIf:
    form = visit.form
    points = form.number("curve_points", -10, 10) if run.date else None
    scale = form.number("mortality_scale", 0.1, 10)
    models = [
        GroupModel.model_validate(group | {"model": model})
        for field, group in _groups(run).items()
        if (model := form.choice(field, ["", *_MODELS]))
    ]
    # Divided as a decimal, so that 0,7 points is the very number that 0.007 is on the command line.
    what_if = WhatIf(
        curve_shift=float((points or Decimal()) / 100), mortality_scale=float(scale or 1), models=tuple(models)
    )
    if what_if.changes_nothing and not form.errors:
        form.refuse("mortality_scale", "nothing")
    return what_if


def _meaning(visit: Visit, run: Run, what_if: WhatIf) -> Iterator[str]:
    say = visit.say
    if shift := what_if.curve_shift:
        yield say(f"page.what_if.rates_{'up' if shift > 0 else 'down'}", points=say.short(100 * abs(shift), 10))
        for point in describing.figures(visit, run, ["curve"]).rows("curve", term=10):
            rate = point["rate"] - (run.record.what_if.curve_shift if run.record.what_if else 0)
            yield say("page.what_if.ten_years", before=say.percent(rate, 3), after=say.percent(rate + shift, 3))
    if (scale := what_if.mortality_scale) != 1:
        values = {"which": say(f"page.what_if.of_{run.flow}"), "share": say.rate(abs(scale - 1))}
        yield say(f"page.what_if.mortality_{'up' if scale > 1 else 'down'}", **values, factor=say.short(scale))
    chosen = {(group["sex"], group["status"]): group["model"] for group in _groups(run).values()}
    for forced in what_if.models:
        group = forced.sex, forced.status
        yield say("page.what_if.model", group=mortality.name_of(say, group), model=forced.model, was=chosen[group])
    if run.what_if:
        yield say("page.what_if.replaces")


def _with_snapshot(visit: Visit, name: str) -> Run:
    if (run := visit.run(name)).pruned:
        raise RefusalError(visit.say("page.what_if.pruned"))
    return run


def _what_if_page(visit: Visit, run: Run, meaning: list[str]) -> Response:
    groups = {
        field: (mortality.name_of(visit.say, (group["sex"], group["status"])), group["model"])
        for field, group in _groups(run).items()
    }
    title = describing.title(visit.say, run)
    return _form_page(visit, "what_if", run=run, title=title, groups=groups, models=_MODELS, meaning=meaning)


@router.get("/runs/{name}/what-if")
def what_if(visit: Visiting, name: str) -> Response:
    run, say = _with_snapshot(visit, name), visit.say
    if made := run.record.what_if:
        visit.form.suggest(
            curve_points=say.short(100 * made.curve_shift, 10),
            mortality_scale=say.short(made.mortality_scale, 10),
            **{f"model_{one.sex}_{one.status}": one.model.replace("benchmark", "H0") for one in made.models},
        )
    return _what_if_page(visit, run, [])


@router.post("/runs/{name}/what-if")
def start_what_if(visit: Visiting, name: str) -> Response:
    """It is first said in words, and starts only from that page."""
    run = _with_snapshot(visit, name)
    asked = _what_if(visit, run)
    if visit.form.errors or visit.form["step"] == "change":
        return _what_if_page(visit, run, [])
    if visit.form["step"] != "start":
        return _what_if_page(visit, run, list(_meaning(visit, run, asked)))
    return _start(visit, "rerun", run=run.id, **asked.model_dump(mode="json", exclude_defaults=True))
