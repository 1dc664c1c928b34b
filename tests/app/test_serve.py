"""One `levetid serve`, in the order of these tests. The last two stop it and start it again."""

import datetime
import shutil
import sqlite3
import zipfile
import zoneinfo
from contextlib import closing

import httpx
import polars as pl
import pytest
from commands import levetid
from playwright.sync_api import expect, sync_playwright
from served import Inbox, Served, eventually, while_it_runs
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR, SmallFund

from levetid.app.server import choice

pytestmark = pytest.mark.slow

MARKER_ID, MARKER_BIRTH = "MARKER-7781", "1971-08-23"
MARKED = PORTFOLIO + f"{MARKER_ID},male,{MARKER_BIRTH},active,211,50000,5000,67,,g82,A\n"
TODAY = datetime.datetime.now(zoneinfo.ZoneInfo("Europe/Copenhagen"))
LAST_QUARTER = max(
    end
    for year in (TODAY.year - 1, TODAY.year)
    for month, day in ((3, 31), (6, 30), (9, 30), (12, 31))
    if (end := datetime.date(year, month, day)) < TODAY.date()
)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    fund = SmallFund(tmp_path_factory.mktemp("served") / "fund", members=500)
    for date in (JUNE, SEPTEMBER, LAST_QUARTER):
        fund.add_quarter(date, MARKED)
    fund.write("members.csv", fund.members.write_csv() + f"{MARKER_ID},male,{MARKER_BIRTH},2001-01-01,,,\n")
    due = datetime.datetime.now(TODAY.tzinfo) + datetime.timedelta(seconds=110)
    schedules = {"quarterly": f"{due.minute} {due.hour} {due.day} {due.month} *", "retries": 2, "retry_minutes": 0.01}
    schedules["settle_minutes"] = 0
    server = Served(fund.set({"schedules": schedules | {"notify": ["custom-webhook/actuary"]}}))
    yield server
    if server.process.poll() is None:
        server.stop()


def test_just_after_midnight_on_a_quarters_first_day_and_much_too_late(served):
    ended = served.ended(served.schedule("quarterly", "2026-06-30T22:30:00Z"))
    assert (ended["state_type"], ended["name"]) == ("COMPLETED", "Quarterly 2026-06-30")
    assert JUNE in served.fund.runs()["date"]
    artifacts = {artifact["key"]: artifact["type"] for artifact in served.of_run("artifacts", ended["id"])}
    assert {"quarterly-summary", "quarterly-validations"} < artifacts.keys()
    assert set(artifacts.values()) == {"markdown", "table"}


def test_a_rerun_from_the_form_in_chromium(served):
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    parent = served.fund.runs().filter(date=JUNE)["run_id"][0]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page()
        page.route(lambda url: not url.startswith(served.origin), lambda route: route.abort())
        page.goto(f"{served.origin}/v2/deployments/deployment/{served.deployment('rerun')['id']}/run")
        expect(page.get_by_text("0.01 is one point up")).to_be_visible(timeout=60_000)
        page.get_by_role("textbox", name="run (Optional)").fill(parent)
        page.get_by_role("textbox", name="note").fill("From the form")
        page.get_by_role("spinbutton", name="curve_shift").fill("0.005")
        with page.expect_response("**/create_flow_run") as created:
            page.get_by_role("button", name="Submit").click()
        flow_run = served.ended(created.value.json()["id"])
        page.goto(f"{served.origin}/v2/runs/flow-run/{flow_run['id']}")
        expect(page.get_by_text(f"What-if on {parent}").first).to_be_visible(timeout=60_000)
        expect(page.get_by_text("Completed").first).to_be_visible(timeout=60_000)
    run = served.fund.runs().filter(parent=parent).row(0, named=True)
    assert (run["what_if"], run["note"]) == (True, "From the form")
    assert served.fund.table("curve", run["run_id"])["rate"][0] == pytest.approx(0.03)


def test_the_forms_name_no_types_and_a_period_may_be_left_empty(served):
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page()
        page.route(lambda url: not url.startswith(served.origin), lambda route: route.abort())
        page.goto(f"{served.origin}/v2/deployments/deployment/{served.deployment('annual')['id']}/run")
        expect(page.get_by_text("The last observed year")).to_be_visible(timeout=60_000)
        assert not {"int", "None", "str"} & set(page.locator("form").inner_text().split())
        with page.expect_response("**/create_flow_run") as created:
            page.get_by_role("button", name="Submit").click()
        flow_run = served.ended(created.value.json()["id"])
    assert flow_run["name"] == f"Annual {TODAY.year - 1}"


def test_a_missing_input_is_retried_and_then_named_in_a_notification(served):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    with Inbox() as inbox:
        with choice.using(choice.Server(f"{served.origin}/api")):
            url = f"http://127.0.0.1:{inbox.server_port}/"
            CustomWebhookNotificationBlock(name="levetid", url=url, json_data={"text": "{{body}}"}).save("actuary")
        ended = served.ended(served.schedule("quarterly", "2026-04-08T04:00:00Z"))
        assert ended["state_type"] == "FAILED"
        assert "portfolio_2026-03-31.csv" in ended["state"]["message"]
        assert "Error" not in ended["state"]["message"]
        assert "portfolio_2026-03-31.csv" in eventually(lambda: inbox.messages)[0]
        inbox.shutdown()
    assert eventually(lambda: [task["run_count"] for task in served.of_run("task_runs", ended["id"])] == [3])


def test_invalid_data_is_not_retried(served):
    served.fund.add_quarter(datetime.date(2025, 12, 31), MARKED.replace("50000,5000", "-50000,x5000"))
    ended = served.ended(served.schedule("quarterly", "2026-01-08T05:00:00Z"))
    assert "line 7, column benefit" in ended["state"]["message"]
    eventually(lambda: "FAILED" in [task["state_type"] for task in served.of_run("task_runs", ended["id"])])
    assert {task["run_count"] for task in served.of_run("task_runs", ended["id"])} == {1}
    assert "quarterly-refusal" in [artifact["key"] for artifact in served.of_run("artifacts", ended["id"])]


def test_a_command_line_run_appears_with_a_task_for_each_group(served):
    done = levetid("annual", "--year", YEAR, "--date", JUNE, "--fund", served.fund.folder)
    served.fund.folder.with_name("command.log").write_text(done.stdout + done.stderr, "utf-8")
    (flow_run,) = served.call(
        "flow_runs/filter", {"flow_runs": {"name": {"any_": [f"Annual {YEAR}"]}, "deployment_id": {"is_null_": True}}}
    )
    groups = {f"Test and fit: {sex} {status}" for sex in ("female", "male") for status in ("active", "disabled")}
    assert eventually(lambda: groups < {task["name"] for task in served.of_run("task_runs", flow_run["id"])})


def test_the_schedule_fires_by_itself(served):
    def fired():
        finished = served.call("flow_runs/filter", {"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}})
        return [run["name"] for run in finished if run["auto_scheduled"]]

    assert eventually(fired) == [f"Quarterly {LAST_QUARTER}"]
    assert len(served.fund.runs().filter(flow="quarterly", date=LAST_QUARTER)) == 1


@pytest.mark.parametrize(
    "headers", [{"Origin": "http://elsewhere.invalid"}, {"Origin": "null"}, {"Host": "elsewhere.invalid"}]
)
def test_no_other_origin_can_call_the_api(served, headers):
    def status(sent):
        return httpx.post(f"{served.origin}/api/flows/filter", headers=sent, trust_env=False).status_code

    assert status({"Origin": served.origin}) == 200
    assert status(headers) == 403


def test_it_refuses_an_open_address_without_a_password_and_a_second_start(served):
    assert (
        "PREFECT_SERVER_API_AUTH_STRING"
        in levetid("serve", "--host", "0.0.0.0", cwd=served.fund.folder, status=1).stderr
    )
    assert "already running" in levetid("serve", "--port", 0, cwd=served.fund.folder, status=1).stderr


def test_the_marker_is_only_where_people_belong(served):
    def text_of(path):
        if path.suffix not in (".docx", ".xlsx"):
            return path.read_bytes()
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))

    files = [path for path in served.fund.folder.parent.rglob("*") if path.is_file() and "ui" not in path.parts]
    assert {"prefect.db", "serve.log", "command.log", "filing.docx", "report.html"} < {path.name for path in files}
    marked = [path for path in files if any(marker.encode() in text_of(path) for marker in (MARKER_ID, MARKER_BIRTH))]
    personal = ("coverages.parquet", "member_reserves.parquet")
    folders = {
        "cache" if path.parents[1].name == "cache" else path.parent.name for path in marked if path.name not in personal
    }
    assert folders - {"cache"} == {"inputs", "snapshots", "faults"}


def test_stopping_leaves_no_process_and_what_was_missed_or_cut_short_catches_up(served):
    annual = {"deployments": {"name": {"any_": ["annual"]}}, "sort": "EXPECTED_START_TIME_ASC"}
    missed = next(run["id"] for run in served.call("flow_runs/filter", annual) if run["auto_scheduled"])
    cut_short = served.schedule("quarterly", "2026-07-08T04:00:00Z")
    eventually(lambda: served.flow_run(cut_short)["state_type"] == "RUNNING")
    before = len(served.fund.runs())
    assert served.stop() == []
    assert len(served.fund.runs()) == before

    # As if the server had been down since before 15 October.
    with closing(sqlite3.connect(served.fund.folder / "store" / "prefect" / "prefect.db")) as database, database:
        times = "expected_start_time = :at, next_scheduled_start_time = :at"
        database.execute(
            f"update flow_run set {times} where id = :id", {"at": "2026-10-15 04:00:00.000000", "id": missed}
        )
    served.start()
    assert [served.ended(run)["state_type"] for run in (missed, cut_short)] == ["COMPLETED", "COMPLETED"]
    caught_up = served.fund.runs().tail(2).sort("flow").select("flow", "year", pl.col("date"))
    assert caught_up.rows() == [("annual", YEAR, SEPTEMBER), ("quarterly", None, JUNE)]


def test_a_killed_serve_takes_its_runs_along_and_a_stopped_one_waits_for_a_command(served):
    cut_short = served.schedule("annual", "2026-10-15T04:00:00Z")
    eventually(lambda: served.flow_run(cut_short)["state_type"] == "RUNNING")
    assert served.kill() == []

    served.start()
    with while_it_runs(served.fund, "quarterly", "--date", JUNE) as guest:
        assert served.stop() == []
        summary, progress = guest.communicate(timeout=60)
    assert b"Published quarterly run" in summary
    assert progress.splitlines()[-1].endswith(b": Publish")
