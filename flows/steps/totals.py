"""What the inputs were understood to hold, in totals that the fund knows by heart."""

from collections.abc import Iterator

from levetid.sql.experience import stage_members
from levetid.sql.scripts import script
from levetid.sql.warehouse import Warehouse

_YEARS_SHOWN = 10


def totals(warehouse: Warehouse) -> Iterator[str]:
    if warehouse.has_rows("members"):
        yield from _members(warehouse)
    if warehouse.has_rows("experience"):
        yield "Experience:"
        for year, deaths, exposure in warehouse.query(script("totals/cells")).rows():
            yield f"  {year}: {deaths:,.0f} deaths in {exposure:,.0f} person-years"
    if warehouse.has_rows("portfolio"):
        *products, (_, people, coverages, _, premiums) = warehouse.query(script("totals/products")).rows()
        yield f"Portfolio: {_people(people)}, {_count(coverages, 'coverage')}, premiums of DKK {premiums:,.0f} a year."
        for product, _, coverages, benefit, _ in products:
            yield f"  Product {product}: {_count(coverages, 'coverage')}, mean benefit DKK {benefit:,.0f}"
    if warehouse.has_rows("covers"):
        schemes, people, deaths, mean = warehouse.query(script("totals/covers")).row(0)
        yield (
            f"Covers: {_people(people)} in {_count(schemes, 'scheme')}, {_count(deaths, 'death')}, "
            f"mean sum insured DKK {mean:,.0f}."
        )


def _members(warehouse: Warehouse) -> Iterator[str]:
    stage_members(warehouse)
    people, women, periods, disabled = warehouse.query(script("totals/people")).row(0)
    yield (
        f"Members: {_people(people)} ({women:,} female, {people - women:,} male) in {_count(periods, 'period')}; "
        f"{disabled:,} disabled at some time."
    )
    by_year = warehouse.query(script("totals/deaths")).rows()
    earlier, latest = by_year[:-_YEARS_SHOWN], by_year[-_YEARS_SHOWN:]
    counts = [f"before {latest[0][0]}: {sum(deaths for _, deaths in earlier):,}"] if earlier else []
    yield f"  Deaths by year: {'; '.join([*counts, *(f'{year}: {deaths:,}' for year, deaths in latest)]) or 'none'}"


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
