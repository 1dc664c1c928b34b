"""The columns of each source once it is read."""

from dataclasses import dataclass, field
from typing import Literal

# text and code are stored as strings, integer as Int32, number as Float64.
Kind = Literal["text", "code", "date", "integer", "number", "boolean"]

# Every typed row also carries its origin: an index into the source's files, and the line there.
FILE = "_file"
LINE = "_line"

CODES = {
    "sex": ("female", "male"),
    "status": ("active", "disabled"),
    "state": ("active", "premium_free", "free_policy", "disabled", "retired"),
    "claim_status": ("settled", "rbns", "rejected"),
    "item": ("collective_bonus_potential", "claims_provision", "scr", "coverages", "benefit_sum", "premium_sum"),
    "second_sex": ("female", "male"),
    "exit_reason": ("death", "surrender", "other"),
}


@dataclass(frozen=True)
class Schema:
    """A typed table has all of these columns; an optional one that the file lacks is null."""

    required: dict[str, Kind]
    optional: dict[str, Kind]
    personal: bool = False
    own_codes: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def columns(self) -> dict[str, Kind]:
        return self.required | self.optional

    @property
    def codes(self) -> dict[str, tuple[str, ...]]:
        """The values that each column of codes may have."""
        return {name: codes for name, codes in (CODES | self.own_codes).items() if name in self.columns}


_PERSON: dict[str, Kind] = {"member_id": "text", "sex": "code", "birth_date": "date"}
_BY_AGE = Schema({"year": "integer", "sex": "code", "age": "integer", "rate": "number"}, {})

SCHEMAS = {
    "members": Schema(
        _PERSON | {"entry_date": "date"},
        {
            "exit_date": "date",
            "death_date": "date",
            "disability_date": "date",
            "entity": "text",
            "status": "code",
            "exit_reason": "code",
            "free_policy_date": "date",
            "pension_age": "number",
            "weight": "number",
        },
        personal=True,
        own_codes={"status": ("active", "disabled", "retired")},
    ),
    "deaths": Schema({"member_id": "text", "death_date": "date"}, {}, personal=True),
    "experience": Schema(
        {"sex": "code", "year": "integer", "age": "integer", "exposure": "number", "deaths": "number"},
        {"status": "code", "entity": "text"},
    ),
    "benchmark_mortality": _BY_AGE,
    "benchmark_improvement": _BY_AGE,
    # A fund's own table, of mortality or of improvements.
    "table": Schema({"sex": "code", "age": "integer", "rate": "number"}, {"status": "code"}),
    "population_deaths": Schema({"year": "integer", "sex": "code", "age": "integer", "deaths": "number"}, {}),
    "population_exposure": Schema({"year": "integer", "sex": "code", "age": "integer", "exposure": "number"}, {}),
    "portfolio": Schema(
        _PERSON
        | {"state": "code", "product": "text", "benefit": "number", "pension_age": "number", "technical_basis": "text"},
        {
            "coverage_id": "text",
            "status": "code",
            "premium": "number",
            "expiry_age": "number",
            "term": "number",
            "investment_group": "text",
            "retrospective_reserve": "number",
            "may_surrender": "boolean",
            "reported_reserve": "number",
            "policy_id": "text",
            "second_sex": "code",
            "second_birth_date": "date",
        },
        personal=True,
    ),
    "curve": Schema({"term": "number", "rate": "number"}, {}),
    "balances": Schema({"item": "code", "amount": "number"}, {"investment_group": "text"}),
    "covers": Schema(
        {"scheme_id": "text", **_PERSON, "entry_date": "date", "sum_insured": "number", "base_premium": "number"},
        {"exit_date": "date", "death_date": "date", "claim_status": "code"},
        personal=True,
    ),
    "scheme_experience": Schema(
        {"scheme_id": "text", "year": "integer", "actual": "number", "expected": "number", "base_premium": "number"},
        {},
    ),
}
