"""Where a quarter's deaths differ significantly from those expected. A total can hide such a group."""

import re

from levetid.reports.run import Run, TableRow, key_of


def band_name(row: TableRow) -> str:
    return re.sub(r"^0(?=\d)", "", str(row["band"])).replace("-", "–")


def interval(run: Run, row: TableRow) -> str:
    if row["ratio"] is None:
        return run.say.number(None)
    return f"{run.say.number(100 * row['ratio_lower'])}–{run.say.percent(row['ratio_upper'], 0)}"


def flagged(run: Run, dimension: str) -> list[TableRow]:
    """The rows of `actual_expected` on the filed mortality whose interval lacks 100%."""
    rows = run.rows("actual_expected", basis="filed", dimension=dimension)
    outside = [row for row in rows if row["ratio"] is not None and not row["ratio_lower"] <= 1 <= row["ratio_upper"]]
    return sorted(outside, key=lambda row: (row["status"], row["sex"], row["band"]))


def _sentence(run: Run, row: TableRow) -> str:
    say, group = run.say, run.name(key_of(row))
    return say(
        "board.more_deaths" if row["ratio"] > 1 else "board.fewer_deaths",
        group=group if row["dimension"] == "total" else say("board.aged", group=group, band=band_name(row)),
        actual=say.count(row["actual"]),
        expected=say.number(row["expected"], 1),
        ratio=say.percent(row["ratio"], 0),
        interval=interval(run, row),
    )


def in_groups(run: Run) -> list[str]:
    return [_sentence(run, row) for row in flagged(run, "total")]


def in_age_bands(run: Run) -> list[str]:
    return [_sentence(run, row) for row in flagged(run, "age")]
