"""Write the made-up store of a new format to tests/fixtures: `python tests/keep_store.py`.

A released format's store is never written again. It stands for what users have on their disks.
"""

import os
import tarfile
import tempfile
from pathlib import Path

from small_fund import JUNE, SEPTEMBER, YEAR, SmallFund

from levetid.reports.formats import png
from levetid.store.migrations import FORMAT

SCHEMES = "scheme_id,year,actual,expected,base_premium\n" + "".join(
    f"{scheme},{year},{actual + year % 2},{expected},1000\n"
    for scheme, actual, expected in (("A", 2, 6), ("B", 9, 5), ("C", 4, 4))
    for year in range(YEAR - 2, YEAR + 1)
)
MADE_ANEW = {"levetid.duckdb", "links.json", "_blank", "lock", "work", "prefect", "faults"}


def portable(entry):
    if Path(entry.name).name not in MADE_ANEW:
        return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)
    return None


def main():
    os.environ["LOGNAME"] = "actuary"
    # Charts are most of a run's bytes.
    png._DPI = 12
    with tempfile.TemporaryDirectory() as folder:
        fund = SmallFund(Path(folder) / "fund", members=300)
        own_betas = {"betas": [0.0, 0.0, 0.2], "reason": "Made up."}
        fund.set({"sources.scheme_experience": fund.write("schemes.csv", SCHEMES)})
        fund.set({"analysis.overrides.male.active": own_betas})
        fund.adopt(fund.annual(YEAR, JUNE), SEPTEMBER)
        fund.quarterly(JUNE)
        fund.rerun(fund.quarterly(SEPTEMBER), curve_shift=0.01)
        fund.rating(YEAR)
        with tarfile.open(Path(__file__).with_name("fixtures") / f"format-{FORMAT}.tar.xz", "x:xz") as archive:
            archive.add(fund.folder, "fund", filter=portable)


if __name__ == "__main__":
    main()
