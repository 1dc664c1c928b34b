import webbrowser

from click.testing import CliRunner

from levetid.app.cli import app, demo_ending
from levetid.app.cli.common import progress
from levetid.flows.pipelines.artifacts import formatted
from levetid.store.layout import Store
from levetid.store.runs import Run


def test_open_gives_the_report_to_the_browser(made, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    for arguments in ([], [made.june[:6]]):
        done = CliRunner().invoke(app, ["open", *arguments, "--fund", str(made.fund.folder)])
    assert opened == [made.fund.report(run).as_uri() for run in (made.what_if, made.june)]
    assert done.stdout == f"{made.fund.report(made.june)}\n"
    assert "No browser was found" in done.stderr


def test_piped_progress_is_a_step_to_a_line(capsys):
    with progress("Annual 2025") as show:
        show("Read inputs")
        show("Publish")
    assert capsys.readouterr().err == "Annual 2025: Read inputs\nAnnual 2025: Publish\n"


def test_the_demo_ends_with_a_few_lines_and_a_command_that_can_be_typed(made, monkeypatch, tmp_path):
    lines = demo_ending.results([Run(Store(made.fund.folder), run) for run in (made.june, made.annual)])
    assert len(lines) == 5
    assert lines[-1] == f"Report: {made.fund.report(made.annual)}"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("UV_RUN_RECURSION_DEPTH", "1")
    monkeypatch.setattr("sys.argv", [str(tmp_path / ".venv/bin/levetid")])
    assert demo_ending.next_steps("my fund")[-1].endswith(" .venv/bin/levetid serve --fund 'my fund'")


def test_an_artifacts_numbers_are_formatted_by_column():
    rows = [
        {"total": 1234567, "start_year": 2026, "beta1": 0.91612, "p_value": 1e-9, "used": True},
        {"total": 12.75, "start_year": None, "beta1": -1.0, "p_value": 0.25, "used": False},
    ]
    assert [list(row.values()) for row in formatted(rows)] == [
        ["1,234,567", "2026", "0.9161", "<0.0001", "yes"],
        ["13", "", "−1.0000", "0.2500", "no"],
    ]
