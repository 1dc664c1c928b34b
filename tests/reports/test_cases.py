"""Runs that differ from the demo's."""

import polars as pl
from documents import Written
from polars import col
from small_fund import JUNE

from levetid.reports import outlines
from levetid.reports.blocks import Figure
from levetid.reports.digest import digest
from levetid.reports.disclosure import disclosed

VALUED = "reserves reserve_changes cash_flows scr sensitivities curve realisation_risk realisation_models"
SCRIPT, FORMULA, AWKWARD = "<script>alert(1)</script>", "=1+1", '"}</style>$\\oops{$ &\x0b'


def charts(run):
    document = outlines.report(disclosed(run.record, run.tables))
    return [block.chart for section in document.sections for block in section.blocks if isinstance(block, Figure)]


def changed(table, where, **values):
    return table.with_columns(
        pl.when(**where).then(pl.lit(new)).otherwise(name).alias(name) for name, new in values.items()
    )


def test_made_up_data_are_marked_in_every_document_and_chart(published, written):
    for flow, run in published.items():
        assert "The data are made up" in next(iter(written[flow].page.sections.values()))
        assert any("The data are made up" in str(row[0]) for row in written[flow].book["Contents"].values)
        assert {chart.marks for chart in charts(run)} == {"Made-up data; illustrative benchmark and curve."}
        real = run.saying({"settings.fund.made_up": False})
        assert {chart.marks for chart in charts(real)} == {""}
        assert digest(real.record, real.tables).alerts == []
    assert "Made-up data" in written["annual"].draft.file.sections[0].header.paragraphs[0].text


def test_a_what_if_without_a_portfolio(published, tmp_path):
    forced = {"sex": "male", "status": "active", "model": "M0"}
    what_if = {"curve_shift": -0.005, "mortality_scale": 0.9, "models": [forced]}
    run = published["annual"].lacking(*VALUED.split()).saying({"what_if": what_if, "parameters.date": None})
    run = run.having(
        parameters=changed(run.tables["parameters"], {"sex": "male", "status": "active"}, outcome="override")
    )
    documents, told = run.write(tmp_path), digest(run.record, run.tables)
    alerts = " ".join([*told.first, *told.alerts])
    for text in (documents.page.text, documents.draft.text, str(list(documents.book["Contents"].values)), alerts):
        assert "what-if run (interest rates" in text
        assert "0.5 percentage points; mortality times 0.9; M0 for active men)" in text
        assert "Reserves were left out" in text
        assert "Override" not in text
    assert all("What-if" in chart.marks for chart in charts(run))


def test_fall_backs_and_overrides_lead_the_documents(published, tmp_path):
    run, empty = published["annual"], {"sex": "female", "status": "disabled"}
    benchmark = {"model": "H0", "beta1": 0.0, "beta2": 0.0, "beta3": 0.0}
    parameters = changed(run.tables["parameters"], empty, outcome="no_data", exposure=0.0, deaths=0.0, **benchmark)
    parameters = changed(parameters, {"sex": "male", "status": "active"}, outcome="no_finite_estimate", **benchmark)
    parameters = changed(parameters, {"sex": "male", "status": "disabled"}, outcome="override", reason="Too {few}.")
    observed = {name: run.tables[name].remove(**empty) for name in ("exposure", "residuals", "actual_expected")}
    run = run.having(parameters=parameters, **observed).saying({"facts.back_projected_years": [2021, 2022]})
    documents, alerts = run.write(tmp_path), " ".join(digest(run.record, run.tables).alerts)
    for text in (documents.page.sections["Conclusion"], documents.draft.sections[""], alerts):
        assert "Fall-back to the benchmark for disabled women: the group has no exposure" in text
        assert "Fall-back to the benchmark for active men" in text
        assert "Override for disabled men" in text
        assert "Reason given: Too {few}." in text
        assert "No benchmark was given for 2021 and 2022" in text
    assert ["Disabled men"] in documents.page.tables["Tests against the benchmark"]


def test_own_improvements_and_a_rate_that_the_simulation_does_not_support(published, tmp_path):
    run = published["annual"].saying({"facts.own_improvements": True, "facts.valuation.realisation_rate": 0.02})
    slower = pl.when(basis="model", sex="male").then(col("improvement") - 0.0025).otherwise("improvement")
    check = {"investment_group": "A", "members": 9, "members_lower": 4, "shortfall": 1234.0, "difference": -1e6}
    run = run.having(
        mortality=run.tables["mortality"].with_columns(improvement=slower),
        improvement_check=pl.DataFrame([check]),
        realisation_risk=run.tables["realisation_risk"].with_columns(
            supported_rate=pl.when(sex="male").then(0.031).otherwise(0.019)
        ),
    )
    documents = run.write(tmp_path)
    conclusion = documents.page.sections["Conclusion"]
    deviations = documents.page.tables["Yearly improvement less the benchmark's, percentage points"]
    assert deviations[-3:] == [["Model"], ["Women", *["0.000"] * 5], ["Men", *["−0.250"] * 5]]
    assert "lower with the fund's own improvements than with the benchmark's: 4." in conclusion
    assert "2%, is below the 3.10% that the simulation supports for men." in conclusion
    assert "supports for women" not in conclusion
    assert "[To be completed: The actuary's grounds for cover below 5%.]" in documents.statement.text
    assert "than with the benchmark's: <5." in documents.draft.text


def test_pooled_groups_keep_the_tests_for_each_sex(published, tmp_path):
    run = published["annual"].saying({"settings.analysis.pool_sexes": True, "settings.analysis.female_share": 0.85})
    pooled = {
        name: pl.concat([run.tables[name], run.tables[name].filter(sex="male").with_columns(sex=pl.lit("unisex"))])
        for name in ("parameters", "tests", "actual_expected", "residuals", "dispersion", "leave_one_out")
    }
    run = run.having(**pooled | {"parameters": pooled["parameters"].with_columns(used=col("sex") == "unisex")})
    page = run.write(tmp_path).page
    summary = [row[0] for row in page.tables["The model mortality of each group"][1:]]
    assert summary == ["The active of both sexes", "The disabled of both sexes"]
    assert ["Active women (not used)"] in page.tables["Tests against the benchmark"]
    assert "The unisex table gives women a weight of 85%." in page.sections["Method"]
    assert {"Benchmark, women", "Benchmark, men"} < {series.label for series in charts(run)[0].panels[0].series}


def test_a_first_quarter_without_member_records_or_a_given_scr(fund):
    page = Written(fund.report(fund.set({"sources.members": None}).quarterly(JUNE)).parent).page
    assert "no earlier quarterly run" in page.sections["For the board"]
    assert "Deaths are not compared" in page.text
    assert "life module and operational risk. Revision and counterparty risk are left out" in page.text
    assert "Movement" not in page.sections


def test_names_stay_text(published, tmp_path):
    run = published["annual"]
    names = dict(
        zip(run.tables["reserves"]["investment_group"].unique().sort(), (SCRIPT, FORMULA, AWKWARD), strict=False)
    )
    grouped = {name: table for name, table in run.tables.items() if "investment_group" in table}
    renamed = {name: table.with_columns(col("investment_group").replace(names)) for name, table in grouped.items()}
    own = renamed["mortality"].filter(basis="filed").with_columns(investment_group=pl.lit(AWKWARD))
    renamed["mortality"] = pl.concat([renamed["mortality"], own])
    for index, fund in enumerate((FORMULA, SCRIPT + AWKWARD)):
        documents = (
            run.having(**renamed).saying({"settings.fund.name": fund, "note": SCRIPT}).write(tmp_path / str(index))
        )
        source = (documents.folder / "report.html").read_text(encoding="utf-8")
        assert "script" not in documents.page.tags
        assert source.count("</style>") == 1
        for text in (documents.page.text, documents.statement.text):
            assert SCRIPT in text
            assert FORMULA in text
        assert {cell.data_type for cell in documents.cells if cell.value in (SCRIPT, FORMULA)} == {"s"}
        assert documents.book["Contents"]["A1"].value.startswith(fund[:4])
