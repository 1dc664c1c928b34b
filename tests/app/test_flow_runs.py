"""Flow runs as Prefect keeps them, on this process's temporary server."""

import datetime
import uuid

import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun
from prefect.states import Running
from prefect.utilities.names import generate_slug
from small_fund import JUNE

from levetid.app.server import choice, unfinished
from levetid.flows.pipelines import definitions, origin
from levetid.store.opening import open_store

NOW = datetime.datetime(2026, 7, 8, 4, tzinfo=datetime.UTC)


@pytest.fixture(scope="module")
def client():
    with choice.using(choice.choose(None)), get_client(sync_client=True) as client:
        yield client


@pytest.mark.parametrize(
    ("fields", "hours_ahead", "by_schedule"),
    [
        ({"auto_scheduled": True}, 0, True),
        ({}, 12, True),
        ({"parameters": {"date": None, "note": "Tonight"}}, 12, True),
        ({}, 0, False),
        ({"parameters": {"date": "2026-06-30"}}, 12, False),
    ],
)
def test_who_started_a_run(fields, hours_ahead, by_schedule):
    meant = NOW + datetime.timedelta(hours=hours_ahead)
    run = FlowRun(flow_id=uuid.uuid4(), created=NOW, expected_start_time=meant, **fields)
    assert origin.is_by_schedule(run) == by_schedule


def test_prefects_own_names_are_told_from_a_persons():
    assert all(origin.is_made_up(generate_slug(2)) for _ in range(2000))
    assert origin.is_made_up("Gorgeous-Asp")
    assert not any(
        map(origin.is_made_up, ["board-meeting", "stress-test", "new-curve", "Q3", "Small-shift", "tall-otter-2"])
    )


@pytest.mark.slow
def test_lists_are_read_past_two_hundred(client):
    made = {client.create_flow_run(definitions.quarterly, tags=["many"]).id for _ in range(205)}
    found = [run.id for run in unfinished.flow_runs(client, tags={"all_": ["many"]})]
    assert (len(found), set(found)) == (205, made)


@pytest.mark.slow
def test_the_next_command_ends_the_runs_of_commands_that_were_cut_off(client, fund):
    store = open_store(fund.folder)
    cut_off, published, alive = (client.create_flow_run(definitions.quarterly, state=Running()).id for _ in range(3))
    fund._launch("quarterly", date=JUNE, prefect_run_id=str(published))
    for run in (cut_off, published):
        with pytest.raises(KeyboardInterrupt), unfinished.noted(store, str(run)):
            raise KeyboardInterrupt
    with unfinished.noted(store, str(alive)):
        unfinished.end_abandoned(client, store)
    states = [client.read_flow_run(run).state_name for run in (cut_off, published, alive)]
    assert states == ["Crashed", "Completed", "Running"]
    assert list(store.prefect.iterdir()) == []
