"""Item 1a: the tests against the benchmark, and the parameters."""

from collections.abc import Iterator

from levetid.reports.blocks import Block, Bullets, Paragraph, Row, Table, heading_row
from levetid.reports.findings import BETAS, FALL_BACKS
from levetid.reports.run import Run, TableRow, key_of

GREEK = dict(zip(BETAS, ("β₁", "β₂", "β₃"), strict=True))
_HYPOTHESES = {"H0": "β₁ = β₂ = β₃ = 0", "H1": "β₂ = β₃ = 0", "H2": "β₃ = 0"}


def _label(run: Run, group: TableRow) -> str:
    return run.name(group) if group["used"] else run.say("tests.unused", group=run.name(group))


def _test_rows(run: Run, group: TableRow) -> Iterator[Row]:
    say = run.say
    if not group["exposure"]:
        yield heading_row(say("tests.no_data", group=_label(run, group)))
        return
    if run.withholds(group):
        yield heading_row(say("public.few_deaths", group=_label(run, group)))
        return
    yield heading_row(_label(run, group))
    for test in sorted(run.rows("tests", **key_of(group)), key=lambda row: row["step"]):
        result = "not_reached" if not test["reached"] else "rejected" if test["rejected"] else "accepted"
        hypothesis = f"{test['hypothesis']}: {_HYPOTHESES[test['hypothesis']]}"
        figures = [str(test["df"]), say.number(test["statistic"], 2), say.p_value(test["p_value"])]
        cells = [str(test["step"]), hypothesis, test["against"], *figures, say(f"tests.{result}")]
        yield Row(cells, "plain" if test["reached"] else "muted")


def parameters(run: Run, groups: list[TableRow]) -> Table:
    say = run.say
    rows = [
        Row(
            [
                _label(run, group),
                group["model"],
                *(say.number(group[name], 6) for name in BETAS),
                *(say.number(None if run.withholds(group) else group[f"se_{name}"], 4) for name in BETAS),
            ],
            "plain" if group["used"] else "muted",
        )
        for group in groups
    ]
    header = [*say.each("column", "group model"), *GREEK.values(), *GREEK.values()]
    spans = [("", 2), (say("tests.estimate"), 3), (say("tests.standard_error"), 3)]
    return Table(say("tests.parameters"), header, rows, say("tests.parameters_note"), (0, 1), spans)


def _remarks(run: Run) -> Iterator[str]:
    say = run.say
    for group in run.groups:
        name = say.group(group["sex"], group["status"])
        if group["outcome"] in (*FALL_BACKS, "override"):
            yield say(f"alert.{group['outcome']}", **group, group=name)
        if group["unexposed"] and group["exposure"]:
            betas = say.listed(GREEK[beta] for beta in group["unexposed"].split(", "))
            yield say("tests.unexposed", group=run.name(group), betas=betas)


def results(run: Run) -> Iterator[Block]:
    say = run.say
    yield Paragraph(say("tests.exempt" if run.facts.exempt else "tests.opening"))
    header = say.each("column", "step hypothesis against df statistic p_value result")
    rows = [row for group in run.groups for row in _test_rows(run, group)]
    yield Table(say("tests.caption"), header, rows, say("tests.note"), text=(0, 1, 2, 6))
    yield parameters(run, run.groups)
    if remarks := list(_remarks(run)):
        yield Bullets(remarks)
