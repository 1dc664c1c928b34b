"""The filing package, from a stored run and today's settings."""

import datetime
import io
import re
import shutil
import tarfile
from pathlib import Path

import polars as pl
import pytest
from commands import levetid
from documents import Draft, Published, Written
from in_process import run_in_process
from shared_files import SHARED, needs_shared
from small_fund import JUNE, SEPTEMBER, YEAR, SmallFund

from levetid.api import Fund
from levetid.app import filing
from levetid.findings.refusal import RefusalError
from levetid.reports import background
from levetid.reports.small_cells import joined
from levetid.store import runs
from levetid.store.opening import open_store

NEW_YEAR = datetime.date(2027, 1, 1)
TEXTS = "replaces insurance_class legal_consequences_members economic_consequences_members legal_consequences_fund"
FILLED = {name: f"Own words on {name}." for name in [*TEXTS.split(), "assessment", "realisation_grounds"]} | {
    "date": datetime.date(2026, 12, 15),
    "effective": NEW_YEAR,
    "opinion": "First paragraph,\nwrapped.\n\nIt costs $5 or $6 <b>{in all}</b>.",
    "signatories": [{"name": "Made-up Director", "title": "Direktør"}, {"name": "Made-up Signer", "title": "Aktuar"}],
}
SIXTH = "P5,male,1961-02-11,active,211,80000,9000,67,,g82,A\n"
PLACEHOLDER = re.compile(r"\[(To be completed|Udfyldes)")


def still_open_in(fund, run="latest"):
    return filing.still_open(filing.find(open_store(fund.folder), run))


def package(fund, run="latest", language=None):
    made = filing.package(filing.find(open_store(fund.folder), run), language)
    return {name.removesuffix(".docx"): Draft(io.BytesIO(content)) for name, content in made.files.items()}, made.open


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    """Last year's analysis is adopted, and the fee has changed since. It holds no risk margin."""
    fund = SmallFund(tmp_path_factory.mktemp("company"))
    for date in (JUNE, SEPTEMBER):
        fund.write(f"portfolio_{date}.csv", (fund.inputs / f"portfolio_{date}.csv").read_text() + SIXTH)
    fund.set({"fund.kind": "company_pension_fund", "risk_margin.rules": "none", "analysis.years": 4})
    fund.set({"realisation_risk": {"rate": 0.04, "repetitions": 200}})
    fund.set({"analysis.overrides.male.disabled": {"betas": [0.5, 0.25, 0.0], "reason": "Made up."}})
    fund.adopt(fund.annual(YEAR - 1, JUNE), "2026-07-01")
    fund.set({"valuation.fee": 260, "analysis.overrides.male.disabled.betas": [0.5, 0.75, 0.0]}).annual(YEAR)
    return fund


@pytest.fixture(scope="module")
def filled(company):
    company.set({"filing": FILLED})
    return {language: package(company, language=language) for language in ("en", "da")}


def test_what_is_not_given_is_listed_and_left_open(company):
    documents, still_open = package(company.set({"filing": None}))
    assert {re.match(r"filing\.(\w+) is not given", line)[1] for line in still_open} == set(FILLED)
    assert sum(len(PLACEHOLDER.findall(one.text)) for one in documents.values()) == len(FILLED)
    assert not PLACEHOLDER.search(documents["declaration"].text)


def test_with_everything_given_no_placeholder_is_left(filled):
    for documents, still_open in filled.values():
        assert still_open == []
        assert [name for name, one in documents.items() if PLACEHOLDER.search(one.text)] == []
        assert all(f"Own words on {name}." in documents["filing"].text for name in [*TEXTS.split(), "assessment"])
        assert "Own words on realisation_grounds." in documents["statement"].text
        paragraphs = [text for _, text in documents["filing"].paragraphs]
        assert {"First paragraph, wrapped.", "It costs $5 or $6 <b>{in all}</b>."} < set(paragraphs)
        assert "Made-up Signer" in documents["declaration"].text
        assert "Made-up Director" not in documents["declaration"].text


def test_a_run_made_with_everything_given_has_none_either(fund):
    written = Written(fund.report(fund.set({"filing": FILLED, "sources.portfolio": None}).annual(YEAR)).parent)
    assert not PLACEHOLDER.search(written.page.text + written.draft.text + written.statement.text)
    assert "§ 29, stk. 1" in written.draft.sections["Legal basis"]
    assert "First paragraph, wrapped." in written.page.text
    assert ["no portfolio" in line for line in still_open_in(fund)] == [True]


def test_dates_that_cannot_be_right_are_listed(company):
    earlier = company.runs()["run_id"][0]
    late, adopted = still_open_in(company.set({"filing": FILLED | {"date": datetime.date(2027, 1, 2)}}), earlier)
    assert "no later than its first use" in late
    assert "adopted from 1 July 2026" in adopted
    with pytest.raises(RefusalError, match=r"filing\.date.*give a date"):
        package(company.set({"filing": {"date": 20261215}}))
    company.set({"filing": FILLED})


def test_the_summary_says_what_from_when_in_place_of_what_and_at_what_cost(company, filled):
    summary = filled["da"][0]["filing"].sections["Resumé"]
    totals = company.table("reserves").group_by("basis").agg(pl.col("total").sum())
    filed, model = (totals.filter(basis=basis)["total"].item() for basis in ("filed", "model"))
    cost = abs(model - filed)
    spelt = [f"{cost:,.0f} kr.".replace(",", "."), f"{cost / 1e6:.2f} mio.".replace(".", ",", 1)]
    assert "Med virkning fra 1. januar 2027" in summary
    assert f"den hidtil anmeldte dødelighed, som bygger på benchmark for {YEAR - 1}" in summary
    assert "Own words on replaces." in summary
    assert any(f"{'stiger' if model > filed else 'falder'} med {amount}" in summary for amount in spelt)


def test_old_and_new_stand_side_by_side(company, filled):
    public, after = filled["en"][0]["filing"], "latest"
    betas = ["0.500000", "0.250000", "0.000000", "0.500000", "0.750000", "0.000000"]
    shaded = public.file.element.body.xpath("//w:tc[w:tcPr/w:shd/@w:fill='DCEAF7']//w:t/text()")
    assert "0.750000" in shaded
    assert "0.500000" not in shaded
    assert ["Disabled men", *betas, "Yes"] in public.tables["Parameters, until now and new"]
    assert ["Benchmark for current mortality", "2024", "2025", "Yes"] in public.tables[
        "The mortality, until now and new"
    ]
    lives = (
        company.table("life_expectancies", after).filter(pl.col("age") > 0, sex="male", status="disabled").sort("age")
    )
    years = [f"{one:.2f}" for basis in ("filed", "model") for one in lives.filter(basis=basis)["complete"]]
    assert public.tables["Life expectancy in years, until now and new"][-1][:9] == ["Disabled men", *years]
    fees = public.file.element.body.xpath("//w:r[w:rPr/w:strike]/w:t/text()")
    assert [text for text in fees if "DKK" in text] == ["DKK\xa0200"] * 2
    assert [row[1] for row in public.tables["Each investment group's terms"][-2:]] == ["DKK 260"] * 2


def test_the_report_has_earlier_years(company):
    page = Written(company.report().parent).page
    assert [row[:2] for row in page.tables["Parameters in each analysis"][-2:]] == [["2024"] * 2, ["2025"] * 2]
    assert [row[4] for row in page.tables["Parameters in each analysis"][-2:]] == ["0.2500", "0.7500"]
    for caption in (
        "Life expectancy on each analysis's model, years",
        "Actual against expected deaths in each analysis",
    ):
        assert [row[0] for row in page.tables[caption][-3:]] == ["Disabled men", "2024", "2025"]


def test_a_company_fund_with_no_risk_margin_has_members_and_no_solvency(company, filled):
    texts = [one.text for documents, _ in filled.values() for one in documents.values()]
    texts.append(Written(company.report().parent).page.text)
    unwanted = r"forsikringstager|policyholder|livsforsikrings|solven|\bSCR|risk margin|risikomargen|2015/35"
    assert re.findall(f".{{0,40}}(?:{unwanted})", " ".join(texts), re.IGNORECASE) == []
    assert "§ 47, stk. 1, i lov om firmapensionskasser" in filled["da"][0]["filing"].text


def test_realisation_risk_is_told_on_the_basis_being_filed(company, filled):
    amount = company.table("reserves").filter(basis="model")["realisation_risk"].sum()
    told = filled["en"][0]["statement"].sections["Realisation risk"]
    assert re.search(rf"being filed that is DKK ({amount:,.0f}|{amount / 1e6:.2f} million)", told)


def test_the_command_writes_three_files_and_refuses_the_store(company, tmp_path):
    company.set({"filing": FILLED | {"opinion": None}})
    said = levetid("filing", "latest", "--output", tmp_path / "new" / "out", "--fund", company.folder)
    assert sorted(path.name for path in (tmp_path / "new" / "out").iterdir()) == [
        "declaration.docx",
        "filing.docx",
        "statement.docx",
    ]
    assert re.findall(r"filing\.\w+ is", said.stdout) == ["filing.opinion is"]
    store = open_store(company.folder)
    with pytest.raises(RefusalError, match="inside the store"):
        filing.save(store, {"filing.docx": b""}, store.runs)


def test_a_declaration_that_is_written_in_is_kept(company, tmp_path):
    store, path = open_store(company.folder), tmp_path / "declaration.docx"
    blank = {path.name: (company.report().parent / path.name).read_bytes()}
    assert filing.save(store, blank, tmp_path) == filing.save(store, blank, tmp_path) == [path]
    file = Draft(path).file
    next(one for one in file.paragraphs if not one.text).text = "My own words."
    file.save(path)
    assert filing.save(store, blank, tmp_path) == [tmp_path / "declaration-new.docx"]
    assert "My own words." in Draft(path).text


def test_market_rate_pensions_are_public_in_bands_of_five_members(company, tmp_path):
    run = runs.find(open_store(company.folder), "latest")
    rows = [
        ("M", 34, 2, 200.0, 190.0),
        ("M", 41, 3, 800.0, 780.0),
        ("M", 67, 5, 500.0, 495.0),
        ("Few", 50, 4, 40.0, 4.0),
    ]
    pensions = pl.DataFrame(
        rows, ["investment_group", "age", "members", "pension_filed", "pension_model"], orient="row"
    )
    written = Published(run.manifest, background.aggregate_tables(run)).having(pension_changes=pensions).write(tmp_path)
    caption = "Average yearly pension at market rate, DKK"
    assert written.draft.tables[caption][1:] == [
        ["Investment group M"],
        ["30–49", "5", "200", "194", "−3.00%"],
        ["60–69", "5", "100", "99", "−1.00%"],
    ]
    assert caption in written.draft.sections["Economic consequences for members"]
    assert ["50–59", "4", "10", "1", "−90.00%"] in written.statement.tables[caption]


def test_a_run_of_the_first_release(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "fixtures" / "format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    fund = Fund(next(tmp_path.rglob("levetid.toml")).parent)
    documents, still_open = package(fund, fund.runs().filter(flow="annual", what_if=False)["run_id"][0])
    assert "Products in use" in documents["filing"].tables
    assert "Rerun it before filing" in still_open[0]
    with pytest.raises(RefusalError, match="Only an annual run"):
        package(fund, fund.runs().filter(flow="quarterly")["run_id"][0])


@pytest.mark.parametrize(
    ("people", "bands"),
    [([], []), ([4], []), ([1, 0, 3], []), ([5, 5], [[5], [5]]), ([2, 3, 9, 0, 4], [[2, 3], [9, 0, 4]])],
)
def test_rows_are_joined_until_each_band_has_five(people, bands):
    assert joined(people, lambda count: count) == bands


def counts_of_people(draft):
    """Every cell under a heading that counts people."""
    return [
        row[place]
        for rows in draft.tables.values()
        for header in rows[:2]
        for place, name in enumerate(header)
        if place and name in ("Deaths", "Members", "Actual", "Number")
        for row in rows[rows.index(header) + 1 :]
        if len(row) == len(header)
    ]


@pytest.mark.slow
def test_few_deaths_and_few_members_stay_in_the_statement(tmp_path):
    fund = SmallFund(tmp_path, members=300)
    written = Written(fund.report(fund.annual(YEAR)).parent)
    deaths = fund.table("parameters")["deaths"]
    assert deaths.min() < 5 <= deaths.max()
    assert sorted(counts_of_people(written.draft)) == sorted("<5" if count < 5 else f"{count:.0f}" for count in deaths)
    assert f"{deaths.min():.0f}" in counts_of_people(written.statement)
    assert "fewer than five members" in written.draft.sections["Summary"]
    assert not [caption for caption in written.draft.tables if "DKK" in caption]


@needs_shared
@pytest.mark.slow
def test_the_diabetes_case_has_no_small_cell_and_no_capital_in_public(tmp_path):
    shutil.copytree(SHARED / "data" / "benchmark", tmp_path / "data" / "benchmark")
    case = "cases/diabetes_register"
    folder = shutil.copytree(SHARED / case, tmp_path / case, copy_function=shutil.copyfile)
    run = run_in_process(folder, "annual", year=2009, date=datetime.date(2013, 9, 30))
    written = Written(Fund(folder).report(run).parent)
    public, private = (
        [float(cell.replace(",", "")) for cell in counts_of_people(one)] for one in (written.draft, written.statement)
    )
    assert min(public) >= 5 > min(count for count in private if count)
    cells = " ".join(str(rows) + caption for caption, rows in written.draft.tables.items())
    assert re.findall(r"(?i)equity|SCR\b|capital|risk margin|bonus potential|exposure", cells) == []
    assert "SCR" in str(written.statement.tables)
