"""`levetid init --from`, and the totals that `check` ends with."""

import shutil
import tomllib

import pytest
from click.testing import CliRunner
from sources.made_up_extracts import extract

from levetid.app.cli.starting import init
from levetid.flows.steps.checking import check
from levetid.flows.steps.request import Request
from levetid.store.opening import open_store
from sources import saved_as


def started(folder, extracts):
    result = CliRunner().invoke(init, [str(folder), "--from", str(extracts)], catch_exceptions=False)
    assert result.exit_code == 0
    return (folder / "levetid.toml").read_text("utf-8")


def test_settings_from_a_folder_read_it_once_the_questions_are_answered(fund, tmp_path):
    folder = tmp_path / "new"
    shutil.copytree(fund.inputs, folder / "udtræk")
    settings = started(folder, folder / "udtræk")
    assert {name: own["path"] for name, own in tomllib.loads(settings)["sources"].items()} == {
        name: path.replace("inputs", "udtræk") for name, path in fund.settings["sources"].items()
    }
    assert settings.count("QUESTION") == 1
    answer = '[technical_bases.g82]\ninterest = 0.02\nmortality = "G82M"\ndisability = "GA82M"\n'
    (folder / "levetid.toml").write_text(f"{settings}\n{answer}", "utf-8")
    shown = []
    check(Request(folder, flow="check"), open_store(folder), shown.append)
    assert any(line.startswith(f"Members: {fund.members['member_id'].n_unique():,} people") for line in shown)
    died = fund.members.drop_nulls("death_date").unique("member_id")["death_date"].dt.year()
    assert any(f"2024: {(died == 2024).sum()};" in line for line in shown)
    assert "Portfolio: 4 people, 5 coverages, premiums of DKK 14,000 a year." in shown
    assert "  Product 211: 2 coverages, mean benefit DKK 80,000" in shown


@pytest.mark.parametrize("title", ["Alle beløb i øre", "Amounts per month"])
def test_what_is_in_doubt_is_asked_and_not_guessed(tmp_path, title):
    extracts = tmp_path / "extracts"
    extracts.mkdir()
    sheets = {name: [line.split(";") for line in extract(name).splitlines()] for name in ("members", "deaths")}
    (extracts / "personer.xlsx").write_bytes(saved_as.xlsx(sheets))
    (extracts / "bestand_20241231.csv").write_text(extract("portfolio", title=title), "utf-8")
    (extracts / "brev.pdf").write_bytes(b"%PDF")
    settings = started(tmp_path / "new", extracts)
    sources = tomllib.loads(settings)["sources"]
    assert (sources["members"]["sheet"], sources["deaths"]["sheet"]) == ("members", "deaths")
    assert sources["portfolio"] == {"path": (extracts / "bestand_{date}.csv").as_posix()}
    for asked in ("scale.benefit", "brev.pdf", "Where is the curve?", "intensities of g1"):
        assert asked in settings.replace("\n#  ", "")
