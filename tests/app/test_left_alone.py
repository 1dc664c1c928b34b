"""One `levetid serve`, with a password and behind a TLS proxy, as an operator would try it. The last tests kill it."""

import datetime
import re
import shutil
import signal
import time

import httpx
import pytest
from commands import levetid
from playwright.sync_api import expect, sync_playwright
from served import Served, eventually, while_it_runs
from small_fund import JUNE, SEPTEMBER, YEAR, SmallFund
from tls_proxy import NAME, TlsProxy

from levetid.app.server import choice

pytestmark = pytest.mark.slow

PASSWORD = "aktuar:blåbærgrød"
QUARTER = "quarterly", "--date", JUNE
NO_SCHEDULES = {"annual": False, "quarterly": False, "settle_minutes": 0}


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    with TlsProxy(tmp_path_factory.mktemp("proxy")) as proxy:
        yield proxy
        proxy.shutdown()


@pytest.fixture(scope="module")
def served(tmp_path_factory, proxy):
    fund = SmallFund(tmp_path_factory.mktemp("alone") / "fund", members=500)
    fund.set({"server.public_url": proxy.url, "schedules": NO_SCHEDULES | {"retries": 1000, "retry_minutes": 0.03}})
    with Served(fund, PASSWORD) as served:
        proxy.target = httpx.URL(served.origin).port
        yield served


def elsewhere(served, password=PASSWORD):
    """The environment in which another fund uses this server."""
    return {"PREFECT_API_URL": f"{served.origin}/api"} | ({"PREFECT_API_AUTH_STRING": password} if password else {})


def published_by(fund, flow_run):
    return [run for run in fund.runs()["run_id"] if fund.manifest(run)["prefect_run_id"] == flow_run]


def test_a_browser_logs_in_through_the_proxy_with_danish_letters(served, proxy):
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    resolving = [f"--host-resolver-rules=MAP {NAME} 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as driver, driver.chromium.launch(executable_path=chromium, args=resolving) as browser:
        page = browser.new_page(ignore_https_errors=True)
        page.route(lambda url: not url.startswith(proxy.url), lambda route: route.abort())
        page.goto(f"{proxy.url}/v2/deployments")
        page.locator("input[type=password]").fill(PASSWORD, timeout=60_000)
        page.keyboard.press("Enter")
        expect(page.get_by_role("link", name="quarterly").first).to_be_visible(timeout=60_000)
        greet = """([url, password]) => new Promise(answered => {
            const socket = new WebSocket(url, "prefect");
            socket.onopen = () => socket.send(JSON.stringify({type: "auth", token: btoa(password)}));
            socket.onmessage = event => answered(JSON.parse(event.data).type);
            socket.onclose = () => answered("closed");
        })"""
        events = f"{proxy.url.replace('https', 'wss')}/api/events/out"
        assert [page.evaluate(greet, [events, given]) for given in (PASSWORD, "aktuar:rødgrød")] == [
            "auth_success",
            "closed",
        ]


def test_the_public_name_lets_no_other_in(served, proxy):
    def answer(**headers):
        auth = tuple(PASSWORD.split(":"))
        return httpx.post(f"{served.origin}/api/flows/filter", headers=headers, auth=auth, trust_env=False)

    # A proxy may pass on the name without its port, or not at all.
    assert answer(host=NAME, origin=proxy.url).status_code == answer(origin=proxy.url).status_code == 200
    assert answer(host=NAME, origin="https://other.test").status_code == 403
    assert "server.public_url" in answer(host="other.test").text
    assert "PREFECT_SERVER_API_AUTH_STRING" in levetid("serve", cwd=served.fund.folder, status=1).stderr


@pytest.mark.parametrize(
    ("password", "cause"), [(None, "needs a password"), ("aktuar:rødgrød", "refuses the password")]
)
def test_a_missing_or_wrong_password_is_named(served, password, cause):
    with pytest.raises(choice.RefusalError, match=cause), choice.using(choice.Server(f"{served.origin}/api", password)):
        pass


def test_commands_need_no_password_and_share_one_warm_worker(served):
    (worker,) = served.children("worker")
    levetid(*QUARTER, cwd=served.fund.folder)
    first = served.newest()
    said = levetid("rerun", first["id"], cwd=served.fund.folder, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "every table is bit-identical" in said.stdout
    assert not re.search(r"\| +(prefect|great_expectations|polars)\n", said.stderr)
    assert re.search(r"\| +click\n", said.stderr)
    assert served.children("worker") == [worker]
    first = served.ended(first["id"])
    assert served.of_run("artifacts", first["id"])
    assert (first["state_type"], first["name"]) == ("COMPLETED", f"Quarterly {JUNE}")
    assert [first["labels"]["levetid.run"]] == published_by(served.fund, first["id"])
    eventually(lambda: f"Read 5 rows from inputs/portfolio_{JUNE}.csv" in served.logs(first["id"]))

    levetid("rerun", first["id"], "--curve-shift=0.01", cwd=served.fund.folder)
    what_if = served.ended(served.newest()["id"])
    assert what_if["state_type"] == "COMPLETED"
    eventually(lambda: re.search(r"Reused from earlier runs.*Value reserves \(unshocked", served.logs(what_if["id"])))


def test_a_quarter_by_hand_runs_while_a_scheduled_one_waits_and_later_scheduled_ones_keep_their_order(served):
    waiting = served.schedule("quarterly", "2026-04-08T04:00:00Z")
    later = served.schedule("quarterly", "2026-07-08T04:00:00Z")
    eventually(lambda: re.search(r"Waiting.*portfolio_2026-03-31\.csv", served.logs(waiting)))
    assert "portfolio_2026-03-31.csv" in eventually(lambda: served.flow_run(waiting)["labels"].get("levetid.waiting"))

    by_hand = served.ended(served.by_hand("quarterly", "board-meeting", date=str(SEPTEMBER)))
    assert (by_hand["state_type"], by_hand["name"]) == ("COMPLETED", "board-meeting")
    assert [served.flow_run(run)["state_type"] for run in (waiting, later)] == ["RUNNING", "SCHEDULED"]

    served.fund.add_quarter(datetime.date(2026, 3, 31))
    assert [served.ended(run)["state_type"] for run in (waiting, later)] == ["COMPLETED", "COMPLETED"]
    assert served.fund.manifest()["context"]["previous"]["date"] == "2026-03-31"


def test_no_run_that_is_cancelled_interrupted_refused_or_killed_harms_the_next(served):
    def waiting():
        run = served.schedule("quarterly", "2025-04-08T04:00:00Z")
        eventually(lambda: served.flow_run(run)["labels"].get("levetid.waiting"))
        return run

    before = len(served.fund.runs())
    cancelled = waiting()
    served.call(f"flow_runs/{cancelled}/set_state", {"state": {"type": "CANCELLING"}})
    assert served.ended(cancelled)["state_type"] == "CANCELLED"

    with while_it_runs(served.fund, "annual", "--year", YEAR) as command:
        command.send_signal(signal.SIGINT)
    assert served.ended(served.newest()["id"])["state_type"] == "CANCELLED"

    killed = waiting()
    for worker in served.children("worker"):
        worker.kill()
    assert served.ended(killed)["state_type"] == "CRASHED"

    mid_month = served.ended(served.by_hand("quarterly", date="2026-06-15"))
    assert mid_month["state"]["message"].startswith("The valuation date 2026-06-15 is not a month's end.")
    refused = levetid("quarterly", "--date", "2020-03-31", cwd=served.fund.folder, status=1)
    assert "portfolio_2020-03-31.csv" in refused.stderr
    assert len(served.fund.runs()) == before
    assert "every table is bit-identical" in levetid("rerun", "latest", cwd=served.fund.folder).stdout


def test_another_fund_is_served_from_this_server_with_its_own_pages_and_outlasts_it(served, fund):
    schedules = NO_SCHEDULES | {"label": "other", "retries": 1000, "retry_minutes": 0.03}
    fund.set({"fund.name": "Another Made-up Fund", "schedules": schedules})
    (fund.inputs / f"portfolio_{JUNE}.csv").unlink()
    with Served(fund, env=elsewhere(served)) as other:
        link = eventually(lambda: re.search(r"http://127\.0\.0\.1:\d+/fund\?token=\S+", other.log.read_text()))[0]
        with httpx.Client(follow_redirects=True, trust_env=False, timeout=60) as browser:
            assert "Another Made-up Fund" in browser.get(link).text

        deployment = served.call("deployments/name/quarterly/quarterly-other", method="GET")["id"]
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2026-07-08T04:00:00Z"}}
        run = served.call(f"deployments/{deployment}/create_flow_run", {"state": state})["id"]
        eventually(lambda: served.flow_run(run)["labels"].get("levetid.waiting"))
        served.kill()
        eventually(lambda: "Runs start again when it does" in other.log.read_text())
        fund.add_quarter(JUNE)
        served.start(httpx.URL(served.origin).port)
        assert (served.ended(run)["state_type"], served.flow_run(run)["name"]) == ("COMPLETED", f"Quarterly {JUNE}")
    assert len(published_by(fund, run)) == len(fund.runs()) == 1


def test_killed_just_after_publishing_it_publishes_once(served):
    runs = served.fund.folder / "store" / "runs"
    before = set(runs.iterdir())
    run = served.by_hand("annual", year=YEAR, date=None)
    eventually(lambda: set(runs.iterdir()) - before, pause=0.002)
    assert served.kill() == []
    served.start()
    ended = served.ended(run)
    assert (ended["state_type"], ended["run_count"]) == ("COMPLETED", 2)
    assert len(set(runs.iterdir()) - before) == len(published_by(served.fund, run)) == 1
    assert served.of_run("artifacts", run)


@pytest.mark.parametrize("whose", ["its own fund's", "another fund's"])
def test_the_server_is_killed_under_a_command(served, fund, whose):
    """Its own fund's command is carried out by the worker, and another's by the command itself."""
    fund, env = (served.fund, None) if whose == "its own fund's" else (fund, elsewhere(served))
    (server,) = served.children("process")
    with while_it_runs(fund, "annual", "--year", YEAR, env=env) as command:
        server.kill()
        killed = time.monotonic()
        out, said = command.communicate(timeout=60)
    assert time.monotonic() - killed < 10
    assert (command.returncode, out) == (1, b"")
    *progress, last = said.strip().splitlines()
    assert b"The Prefect server stopped answering." in last
    assert len(last) < 200
    assert all(line.startswith(b"Annual 2025: ") for line in progress), said
    assert served.process.wait(60) == 1

    served.start()
    run = served.ended(served.newest()["id"])
    assert run["state_type"] == ("COMPLETED" if published_by(served.fund, run["id"]) else "CRASHED")
    assert (b"Nothing was published" in said) == (not published_by(fund, run["id"]))
    assert "RUNNING" not in [task["state_type"] for task in served.of_run("task_runs", run["id"])]
