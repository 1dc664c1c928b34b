"""What the new mortality does to the pensions of members who save at market rate."""

from collections.abc import Iterator
from itertools import chain, groupby

from levetid.reports.blocks import Block, Paragraph, Row, Table, heading_row
from levetid.reports.run import Run, TableRow
from levetid.reports.small_cells import joined

_BAND = 10


def _row(run: Run, ages: list[TableRow]) -> Row:
    say = run.say
    members, old, new = (sum(row[name] for row in ages) for name in ("members", "pension_filed", "pension_model"))
    band = f"{ages[0]['age'] // _BAND * _BAND}–{ages[-1]['age'] // _BAND * _BAND + _BAND - 1}"
    change = say.percent(new / old - 1 if old else None, 2, signed=True)
    return Row([band, say.number(members), say.number(old / members), say.number(new / members), change])


def changes(run: Run) -> Iterator[Block]:
    say, rows, left_out = run.say, [], False
    for group in run.distinct("pension_changes", "investment_group"):
        ages = sorted(run.rows("pension_changes", investment_group=group), key=lambda row: row["age"])
        bands = [list(band) for _, band in groupby(ages, lambda row: row["age"] // _BAND)]
        if run.public:
            bands = [list(chain(*own)) for own in joined(bands, lambda band: sum(row["members"] for row in band))]
        left_out |= not bands
        rows += [heading_row(say("compare.group", name=group)), *(_row(run, band) for band in bands)] if bands else []
    if rows:
        yield Paragraph(say("pensions.opening", date=run.date))
        header = [*say.each("column", "age members"), *say.each("compare", "old new"), say("column.change")]
        yield Table(say("pensions.caption"), header, rows)
    if left_out:
        yield Paragraph(say("pensions.few"), "note")
