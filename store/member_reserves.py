"""The table `member_reserves`, gathered from valuations that may have run on other machines."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from levetid.sql.tables import TABLES
from levetid.transforms.intensities import Floats

_TABLE = TABLES["member_reserves"]
_ROWS_A_GROUP = 500_000


def scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def save_holdings(holdings: Mapping[str, Floats], target: Path) -> None:
    with target.open("wb") as file:
        for name in _TABLE.values:
            file.write(np.ascontiguousarray(holdings[name], np.float64).data)


def load_holdings(path: Path) -> dict[str, Floats]:
    return dict(zip(_TABLE.values, np.memmap(path, np.float64, "r").reshape(len(_TABLE.values), -1), strict=True))


def write_member_reserves(coverages: Path, holdings: Mapping[str, Path], target: Path) -> None:
    """`holdings` has a saved file for each basis. Amounts hardly compress, so only the keys are made to."""
    keys = pl.col("member_id", "investment_group")
    owners = scan(coverages).select(keys).filter(pl.any_horizontal(keys.ne_missing(keys.shift()))).collect()
    members = owners.rechunk().to_arrow(compat_level=pl.CompatLevel.oldest())
    layout = pa.schema([(name, pa.large_string() if name in _TABLE.key else pa.float64()) for name in _TABLE.columns])
    compression = {name: "snappy" if name in _TABLE.key else "none" for name in _TABLE.columns}
    options = {"use_dictionary": ["basis", "investment_group"], "write_statistics": ["basis"], "store_schema": False}
    with target.open("wb") as file, pq.ParquetWriter(file, layout, compression=compression, **options) as writer:
        for basis, path in holdings.items():
            values = load_holdings(path).values()
            for first in range(0, len(members), _ROWS_A_GROUP):
                part = members.slice(first, _ROWS_A_GROUP)
                amounts = [column[first : first + len(part)] for column in values]
                label = pa.repeat(pa.scalar(basis, pa.large_string()), len(part))
                writer.write_table(pa.table([label, *part.columns, *amounts], schema=layout))
