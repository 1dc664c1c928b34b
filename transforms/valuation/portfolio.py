"""A portfolio as arrays: a few distinct contracts, and the amounts that each coverage holds of one."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel.records import Indices, Ints

_ROWS_A_PART = 4_000_000


@dataclass(frozen=True)
class Portfolio:
    """Rows are coverages. A holding is one member's rows in one investment group."""

    contracts: pl.DataFrame
    groups: tuple[str, ...]
    contract: Indices
    benefit: Floats
    premium: Floats
    # NaN where the row gives none.
    retrospective_reserve: Floats
    # The first row of each, and then the number of rows.
    member_starts: Ints
    holding_starts: Ints
    # If some coverages became two rows: each row's place among the coverages, and its share of that one.
    origin: Ints | None = None
    share: Floats | None = None
    # If any row has a policy id: a number that the rows of one member and policy id share.
    policy: Indices | None = None

    @cached_property
    def contract_group(self) -> NDArray[np.intp]:
        """Each contract's index in `groups`."""
        codes = self.contracts["investment_group"].cast(pl.Enum(self.groups)).to_physical()
        return codes.to_numpy().astype(np.intp)

    @cached_property
    def holding_group(self) -> NDArray[np.intp]:
        return self.contract_group[self.contract[self.holding_starts[:-1]]]

    @cached_property
    def totals(self) -> Floats:
        """Each contract's total benefit and premium."""
        size = len(self.contracts)
        return np.column_stack([np.bincount(self.contract, amounts, size) for amounts in (self.benefit, self.premium)])

    @property
    def members(self) -> int:
        return len(self.member_starts) - 1

    def by_group(self, per_holding: NDArray[np.generic]) -> Floats:
        return np.bincount(self.holding_group, per_holding, len(self.groups)).astype(float)


def _months(column: str) -> pl.Expr:
    return (pl.col(column) * 12).round().cast(pl.Int32)


def _month_of(column: str) -> pl.Expr:
    return pl.col(column).dt.year() * 12 + pl.col(column).dt.month()


def _in_use(coverages: pl.LazyFrame, column: str) -> bool:
    """The coverages of an earlier run may lack a column."""
    return column in coverages.collect_schema() and coverages.select(pl.col(column).count()).collect().item() > 0


def _part_month() -> pl.Expr:
    months = (pl.col("term") * 12).round(6)
    return (months - months.floor()).fill_null(0.0)


def in_whole_months(coverages: pl.LazyFrame) -> pl.LazyFrame:
    """A term between two months becomes a row for each, with the amounts shared so that the mean term is kept."""
    rows = coverages.with_row_index("origin").with_columns(part=_part_month())
    part, amounts = pl.col("part"), pl.col("benefit", "premium", "retrospective_reserve")
    shorter = rows.with_columns(amounts * (1 - part), pl.col("term") - part / 12, share=1 - part)
    longer = rows.filter(part > 0).with_columns(amounts * part, pl.col("term") + (1 - part) / 12, share=part)
    return pl.concat([shorter, longer]).sort("origin", "term")


def _distinct(rows: pl.DataFrame) -> tuple[pl.DataFrame, Indices]:
    """The distinct rows, and each row's place among them. Hashes propose the places, and the rows confirm them."""
    for seed in count():
        places = rows.hash_rows(seed).rechunk().to_arrow().dictionary_encode().indices.to_numpy()
        # The places are numbered as they first appear.
        distinct = rows[np.flatnonzero(np.diff(np.maximum.accumulate(places), prepend=-1))]
        if distinct[places].equals(rows):
            break
    return distinct, places


def _numbered(terms: pl.LazyFrame) -> tuple[pl.DataFrame, Indices]:
    """The contracts, in order of their terms, and each row's. Rows are taken a part at a time, to bound the memory."""
    size = terms.select(pl.len()).collect().item()
    parts = [_distinct(terms.slice(first, _ROWS_A_PART).collect()) for first in range(0, size or 1, _ROWS_A_PART)]
    contracts, of_distinct = _distinct(pl.concat(distinct for distinct, _ in parts))
    contracts = contracts.cast({pl.Categorical: pl.String, pl.Enum: pl.String})
    codes = contracts.with_columns(
        column.cast(pl.Enum(column.drop_nulls().unique().sort())) for column in contracts if column.dtype == pl.String
    )
    order = codes.select(pl.arg_sort_by(codes.columns)).to_series().to_numpy()
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    of_parts = np.split(number[of_distinct], np.cumsum([len(distinct) for distinct, _ in parts]))
    return contracts[order], np.concatenate([own[places] for own, (_, places) in zip(of_parts, parts, strict=False)])


def prepare(coverages: pl.LazyFrame) -> Portfolio:
    """From the table `coverages`, whose rows are in order of member and investment group.

    Pension and expiry ages are taken to the nearest month.
    """
    origin = share = None
    if coverages.select((_part_month() > 0).any()).collect(engine="streaming").item():
        split = in_whole_months(coverages).collect()
        coverages, origin, share = split.lazy(), split["origin"].cast(pl.Int64).to_numpy(), split["share"].to_numpy()
    second = {"second_sex": pl.col("second_sex"), "second_birth_month": _month_of("second_birth_date")}
    has_second = _in_use(coverages, "second_birth_date")
    terms = coverages.select(
        "sex",
        _month_of("birth_date").alias("birth_month"),
        "state",
        "status",
        "may_surrender",
        "technical_basis",
        "product",
        *map(_months, ("pension_age", "expiry_age", "term")),
        "investment_group",
        **(second if has_second else {}),
    )
    contracts, contract = _numbered(terms)
    if not has_second:
        contracts = contracts.with_columns(
            second_sex=pl.lit(None, pl.String), second_birth_month=pl.lit(None, pl.Int32)
        )

    new_member = pl.col("member_id").ne_missing(pl.col("member_id").shift())
    rows = coverages.select(
        "benefit",
        pl.col("premium").fill_null(0.0),
        pl.col("retrospective_reserve").fill_null(np.nan),
        new_member=new_member,
        new_holding=new_member | pl.col("investment_group").ne_missing(pl.col("investment_group").shift()),
    ).collect(engine="streaming")
    benefit, premium, reserve = (column.to_numpy(writable=True) for column in rows[:, :3])
    members, holdings = (np.append(np.flatnonzero(column.to_numpy()), len(rows)) for column in rows[:, 3:])
    groups = tuple(contracts["investment_group"].unique().sort())
    policy = None
    if _in_use(coverages, "policy_id"):
        ids = coverages.select("policy_id").collect().with_columns(member=rows["new_member"].cum_sum()).with_row_index()
        policy = ids.select(pl.col("index").first().over("member", "policy_id").cast(pl.Int32)).to_series().to_numpy()
    amounts = benefit, premium, reserve
    return Portfolio(contracts, groups, contract, *amounts, members, holdings, origin, share, policy)
