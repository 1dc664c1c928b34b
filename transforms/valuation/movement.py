"""The movement of the NPV from one valuation to the next, by cause (after Solvency II's template S.29.03)."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats

_GROUP = "investment_group"
_KEYS = ("member_id", _GROUP)
MEMBER_CAUSES = (
    "deaths",
    "exits",
    "disablements",
    "recoveries",
    "retirements",
    "free_policies",
    "same_state",
    "new_members",
)


def holdings(coverages: pl.LazyFrame, values: Floats) -> pl.DataFrame:
    """A row for each member and investment group, with its value and the states that its coverages are in."""
    state = pl.col("state")
    disabled = (state == "disabled") | pl.col("status").eq_missing("disabled")
    states = coverages.group_by(_KEYS, maintain_order=True).agg(
        disabled=disabled.any(),
        retired=(state == "retired").any(),
        all_retired=(state == "retired").all(),
        free_policy=(state == "free_policy").any(),
        paying=state.is_in(["active", "premium_free"]).any(),
    )
    return states.collect().with_columns(value=pl.Series(values))


def _cause() -> pl.Expr:
    """The first that applies. A column's plain name is the opening holding's."""
    was, gone = pl.col, pl.col("value_now").is_null()

    def now(name: str) -> pl.Expr:
        return pl.col(f"{name}_now")

    def became(name: str) -> pl.Expr:
        return now(name) & ~was(name)

    tests = {
        "new_members": was("value").is_null(),
        # Whoever stays on after an earlier death, as a survivor's pension under the member's id does, dies only once.
        "deaths": pl.col("died_since").is_not_null() & (gone | pl.col("died_since")),
        "exits": gone,
        "disablements": became("disabled"),
        "recoveries": was("disabled") & ~now("disabled") & ~now("all_retired"),
        "retirements": became("retired") | became("all_retired"),
        "free_policies": was("paying") & now("free_policy") & ~(was("free_policy") & now("paying")),
    }
    numbers = [pl.when(test).then(MEMBER_CAUSES.index(cause)) for cause, test in tests.items()]
    return pl.coalesce(*numbers, MEMBER_CAUSES.index("same_state"))


def by_member(opening: pl.DataFrame, closing: pl.DataFrame, dead: pl.DataFrame) -> pl.DataFrame:
    """The member causes, from two results of `holdings`: the new value less the expected.

    `dead` has the `member_id` of all who are dead by the closing date, and whether they `died_since` the opening.
    """
    both = opening.join(closing, _KEYS, "full", suffix="_now", coalesce=True, maintain_order="left_right")
    both = both.join(dead, "member_id", "left", validate="m:1", maintain_order="left")
    groups = both[_GROUP].unique().sort()
    place = pl.col(_GROUP).cast(pl.Enum(groups)).to_physical().cast(pl.Int64) * len(MEMBER_CAUSES) + _cause()
    places, amounts = both.select(place, pl.col("value_now").fill_null(0.0) - pl.col("value").fill_null(0.0))
    size = len(groups) * len(MEMBER_CAUSES)
    return pl.DataFrame(
        {
            _GROUP: [group for group in groups for _ in MEMBER_CAUSES],
            "cause": MEMBER_CAUSES * len(groups),
            "npv": np.bincount(places, amounts, size),
            "members": np.bincount(places, minlength=size),
        }
    )


def steps(start: Mapping[str, float], levels: Mapping[str, Mapping[str, float]]) -> pl.DataFrame:
    """For each cause, each group's NPV after it less that before it."""
    before = [start, *levels.values()]
    rows = [
        (group, cause, after.get(group, 0.0) - earlier.get(group, 0.0))
        for (cause, after), earlier in zip(levels.items(), before, strict=False)
        for group in sorted({*after, *earlier})
    ]
    return pl.DataFrame(rows, {_GROUP: pl.String, "cause": pl.String, "npv": pl.Float64}, orient="row")


def table(parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The table `movement`, with a row for every group and cause. Only the member causes count members."""
    rows = pl.concat(parts, how="diagonal")
    if "members" not in rows.columns:
        rows = rows.with_columns(members=None)
    every = rows.select(pl.col(_GROUP).unique().sort()).join(
        rows.select(pl.col("cause").unique(maintain_order=True)), how="cross", maintain_order="left_right"
    )
    return every.join(rows, (_GROUP, "cause"), "left", maintain_order="left").with_columns(pl.col("npv").fill_null(0.0))
