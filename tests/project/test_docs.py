"""The examples in the docs run, and the reference pages leave nothing out."""

import datetime
import inspect
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from commands import levetid
from small_fund import PORTFOLIO, SEPTEMBER

from levetid.api import Fund
from levetid.app.cli import app
from levetid.settings import loading
from levetid.settings.fund import Settings
from levetid.sql.tables import TABLES

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def blocks(language, text=None):
    return re.findall(rf"^```{language}\n(.*?)^```", text or "\n".join(PAGES.values()), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("example", blocks("toml"), ids=lambda example: example.partition("\n")[0])
def test_settings_examples_are_valid(example):
    given = tomllib.loads(example)
    assert loading.from_mapping({"fund": {"name": "Made up"}} | given).model_fields_set >= given.keys()


def test_the_settings_that_init_switches_off_are_valid_too():
    text = re.sub(r"^# (?=[\w.]+ = )", "", (ROOT / "app" / "starter.toml").read_text("utf-8"), flags=re.MULTILINE)
    assert loading.from_mapping(tomllib.loads(text)).valuation.fee == 300


@pytest.mark.slow
def test_the_first_filing_word_for_word(fund, tmp_path, on_shared_server):
    """The templates' folder is given made-up inputs under the names that the page lists."""
    lines = [shlex.split(line) for block in blocks("sh", page("first-filing")) for line in block.splitlines()]
    levetid(*lines[0][1:], cwd=tmp_path)
    mine = tmp_path / lines[1][1]
    assert "members.csv" in levetid("check", "--date", SEPTEMBER, "--year", 2025, cwd=mine, status=1).stderr

    portfolio, december = PORTFOLIO.replace("g82", "g82_3"), datetime.date(2026, 12, 31)
    fund.add_quarter(SEPTEMBER, portfolio)
    for path in fund.inputs.iterdir():
        shutil.copy(path, mine / "inputs" / re.sub("^(?=mortality|improvement)", "benchmark_", path.name))
    said = []
    for _, *arguments in lines[2:]:
        if arguments[0] == "adopt":
            fund.add_quarter(december, portfolio)
            for path in fund.inputs.glob(f"*{december}*"):
                shutil.copy(path, mine / "inputs")
        said.append(levetid(*arguments, cwd=mine, env=on_shared_server).stdout)
    assert "member_id" in said[0]
    assert (mine / "parameters.xlsx").exists()
    assert Fund(mine).table("reserve_changes").filter(cause="mortality")["npv"].abs().sum() > 0


@pytest.mark.slow
def test_the_sql_and_python_examples(fund, tmp_path, monkeypatch, capsys):
    fund.annual(2025)
    fund.folder.rename(tmp_path / "demo-fund")
    monkeypatch.chdir(tmp_path)
    for example in blocks("python"):
        exec(example, {})
    assert re.search(r"rises by \d", capsys.readouterr().out)
    assert all(len(Fund("demo-fund").query(example)) for example in blocks("sql"))


def test_every_table_and_column_is_described():
    rows = dict(re.findall(r"^\| `(\w+)` \|(.*)", page("tables"), re.MULTILINE))
    provisions = page("tables").partition("| Provisions |")[2].partition("\n\n")[0]
    for name, table in TABLES.items():
        described = rows[name] + provisions * ("provisions" in rows[name])
        assert [column for column in table.columns if f"`{column}`" not in described] == []


def test_every_setting_is_described():
    def keys(section):
        for name, field in section.model_fields.items():
            yield field.alias or name
            for inner in loading._sections(field.annotation):
                yield from keys(inner)

    quoted = " ".join(re.findall(r"`([^`\n]+)`", page("settings") + page("inputs")))
    assert set(keys(Settings)) - set(re.findall(r"\w+", quoted)) == set()


def test_every_command_option_and_method_is_described():
    for name, command in app.commands.items():
        assert f"| `{name}" in page("commands")
        assert all(option.opts[0] in page("commands") for option in command.params if option.opts[0].startswith("--"))
    for name, member in vars(Fund).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            listed = re.search(rf"`{name}\((.*?)\)`", page("commands"))[1]
            assert re.findall(r"(?:^|, )(\w+)", listed) == list(inspect.signature(member).parameters)[1:]


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path.name, target)
            headings = re.findall(r"^#+ (.*)", PAGES.get(linked, ""), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, (path.name, target, anchor)
