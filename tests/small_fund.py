"""A made-up fund that runs in a moment, with settings and inputs that a test can change."""

import datetime
import json
from pathlib import Path

import numpy as np
import polars as pl
from in_process import InProcess

from levetid.demo import lives, market

YEAR = 2025
JUNE, SEPTEMBER = datetime.date(2026, 6, 30), datetime.date(2026, 9, 30)
G82 = {"female": "G82K", "male": "G82M"}
NO_BETAS = {sex: {"all": [0.0, 0.0, 0.0]} for sex in ("female", "male")}

PORTFOLIO = """\
member_id,sex,birth_date,state,product,benefit,premium,pension_age,term,technical_basis,investment_group
P1,female,1980-03-14,active,211,90000,12000,67,,g82,A
P1,female,1980-03-14,active,415,150000,2000,67,,g82,A
P2,male,1975-11-02,free_policy,185,40000,,65,10,g82,A
P3,male,1950-07-21,retired,210,120000,,65,,g82,B
P4,female,1968-01-30,disabled,211,70000,,67,,g82,B
"""


def toml(value):
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{json.dumps(key)} = {toml(own)}" for key, own in value.items() if own is not None) + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return str(value) if isinstance(value, datetime.date) else json.dumps(value)


class SmallFund(InProcess):
    def __init__(self, folder: Path, members=3000):
        (folder / "inputs").mkdir(parents=True)
        self.inputs, self._toml = folder / "inputs", folder / "levetid.toml"
        self.settings = {
            "fund": {"name": "Made-up Fund", "made_up": True},
            "sources": {
                "members": "inputs/members.csv",
                "benchmark_mortality": "inputs/mortality_*.csv",
                "benchmark_improvement": "inputs/improvement_*.csv",
                "portfolio": "inputs/portfolio_{date}.csv",
                "curve": "inputs/curve_{date}.csv",
            },
            "filed": {"benchmark_year": YEAR - 1, "betas": NO_BETAS},
            "valuation": {"fee": 200, "surrender": [{"to": 60, "linear": [0.0, 0.01]}], "disability": "GA82M"},
            "technical_bases": {"g82": {"interest": 0.02, "mortality": G82, "disability": "GA82M"}},
        }
        self.set({})
        for year in range(YEAR - 4, YEAR + 1):
            for name, rates in (("mortality", market.mortality), ("improvement", market.improvement)):
                self.write(f"{name}_{year}.csv", market.as_published(rates("female", year), rates("male", year)))
        self.members = lives.members(np.random.default_rng(5), members)
        self.write("members.csv", self.members)
        for date in (JUNE, SEPTEMBER):
            self.add_quarter(date)
        super().__init__(folder)

    def set(self, changes):
        """By dotted keys. None takes a key out."""
        for key, value in changes.items():
            *parents, last = key.split(".")
            table = self.settings
            for parent in parents:
                table = table.setdefault(parent, {})
            table[last] = value
        lines = (f"{key} = {toml(value)}\n" for key, value in self.settings.items() if value is not None)
        self._toml.write_text("".join(lines), "utf-8")
        return self

    def write(self, name, content):
        text = content if isinstance(content, str) else content.write_csv()
        (self.inputs / name).write_text(text, "utf-8")
        return f"inputs/{name}"

    def add_quarter(self, date, portfolio=PORTFOLIO, rate=0.025):
        self.write(f"portfolio_{date}.csv", portfolio)
        self.write(f"curve_{date}.csv", pl.DataFrame({"term": range(1, 31), "rate": rate}))

    def npv(self, run, basis="filed"):
        return self.table("reserves", run).filter(basis=basis)["npv"].to_numpy()

    def warnings(self, run):
        return self.table("validations", run).filter(pl.col("failed_rows") > 0, severity="warning")["check"].to_list()
