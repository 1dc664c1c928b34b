"""The first page."""

import datetime

from fastapi import APIRouter, Response

from levetid.app.pages import attention, describing, mortality, trends
from levetid.app.pages.attention import Item
from levetid.app.pages.orchestrator import FlowRun, NoAnswerError
from levetid.app.pages.visit import Visit, Visiting
from levetid.reports.blocks import Block
from levetid.store.files import DamageError

router = APIRouter()


def _titled(visit: Visit, flow_runs: list[FlowRun]) -> list[tuple[str, FlowRun]]:
    return [(attention.title(visit, attention.asked_of(visit, one)), one) for one in flow_runs]


def _latest(visit: Visit) -> list[describing.Listed]:
    """The newest period of each flow."""
    latest = []
    for flow in ("quarterly", "annual", "rating"):
        if own := [run for run in visit.runs if run.flow == flow and run.is_original]:
            latest.append(max(own, key=lambda run: str(run.year or run.date)))
    return [describing.listed(visit, run) for run in latest]


@router.get("")
def home(visit: Visiting) -> Response:
    say, now = visit.say, datetime.datetime.now(datetime.UTC)
    items: list[Item] = []
    try:
        failed, unfinished, answers = visit.prefect.failed(), visit.prefect.unfinished(), True
    except NoAnswerError as silence:
        failed, unfinished, answers = [], [], False
        items.append(Item("prefect", say("page.attention.prefect_text"), str(silence)))
    in_force: list[Block] = []
    charts: list[trends.Trend] = []
    latest: list[describing.Listed] = []
    try:
        items.extend(attention.items(visit, failed, unfinished))
        latest = _latest(visit)
        in_force.extend(mortality.in_force(visit))
        charts.extend(trends.trends(visit))
    except DamageError as damage:
        if str(damage) not in visit.damage:
            items.insert(0, Item("damage", say("page.attention.damage_text"), str(damage)))
    coming = [one for one in unfinished if one.state == "SCHEDULED" and one.at > now]
    next_of_each = {one.flow: one for one in reversed(coming)}
    return visit.page(
        "home",
        items=items,
        under_way=_titled(visit, [one for one in unfinished if one not in coming and not one.waiting]),
        coming=_titled(visit, sorted(next_of_each.values(), key=lambda one: one.at)),
        prefect_answers=answers,
        latest=latest,
        in_force=in_force,
        trends=charts,
    )
