"""Adopting and withdrawing. Each shows what will follow, and asks who decides."""

from fastapi import APIRouter, Response

from levetid.app.pages import describing, mortality
from levetid.app.pages.visit import Visit, Visiting, go_to
from levetid.findings.refusal import RefusalError
from levetid.store import adoptions, withdrawals
from levetid.store.runs import Run

router = APIRouter()


def _adoptable(visit: Visit, name: str) -> Run:
    run = visit.run(name)
    if run.flow != "annual" or run.what_if or run.withdrawn:
        raise RefusalError(visit.say("page.adopt.cannot"))
    return run


@router.get("/runs/{name}/adopt")
def adoption(visit: Visiting, name: str) -> Response:
    run = _adoptable(visit, name)
    visit.form.suggest(effective=visit.settings.model_dump()["filing"].get("effective"))
    return visit.page(
        "adopt",
        status=422 if visit.form.errors else 200,
        run=run,
        title=describing.title(visit.say, run),
        change=list(mortality.change_by_adopting(visit, run)),
    )


@router.post("/runs/{name}/adopt")
def adopt(visit: Visiting, name: str) -> Response:
    run, form = _adoptable(visit, name), visit.form
    by, effective = form.text("by", required=True), form.date("effective")
    if form.errors or effective is None:
        return adoption(visit, name)
    # A form that is sent twice adopts once.
    current = adoptions.in_force(visit.store, effective)
    if current is None or (current.run_id, current.effective) != (run.id, effective):
        adoptions.adopt(run, effective, by, form.text("note"))
    return go_to(f"/fund/runs/{run.id}")


def _choices(visit: Visit, run: Run) -> dict[str, list[Run]]:
    """The run, and each adoption of it by its date, with the runs that built on it."""
    dates = sorted({one.effective for one in visit.adoptions if one.run_id == run.id})
    leaning = {"run": withdrawals.leaning_on(visit.store, run.id)}
    leaning |= {str(date): withdrawals.leaning_on(visit.store, run.id, effective=date) for date in dates}
    return {what: [Run(visit.store, other) for other in others] for what, others in leaning.items()}


@router.get("/runs/{name}/withdraw")
def withdrawal(visit: Visiting, name: str) -> Response:
    run, say = visit.run(name), visit.say
    if run.withdrawn:
        return go_to(f"/fund/runs/{run.id}")
    visit.form.suggest(what="run")
    return visit.page(
        "withdraw",
        status=422 if visit.form.errors else 200,
        run=run,
        title=describing.title(say, run),
        dates={str(one.effective): say.date(one.effective) for one in visit.adoptions},
        choices={
            what: {other.id: describing.label(visit, other) for other in others}
            for what, others in _choices(visit, run).items()
        },
    )


@router.post("/runs/{name}/withdraw")
def withdraw(visit: Visiting, name: str) -> Response:
    run, form = visit.run(name), visit.form
    what = form.choice("what", _choices(visit, run))
    by, reason = form.text("by", required=True), form.text("reason", required=True)
    if form.errors or run.withdrawn:
        return withdrawal(visit, name)
    if what == "run":
        withdrawals.withdraw(run, reason, by)
    else:
        withdrawals.withdraw_adoption(run, reason, by, form.date("what"))
    return go_to(f"/fund/runs/{run.id}")
