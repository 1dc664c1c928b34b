"""Our first-order reserves against those that the administration system gives in the portfolio."""

import math
from dataclasses import dataclass, replace

import polars as pl

from levetid.findings.finding import Finding, Place
from levetid.findings.text import Text, figure
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.validating import as_of_snapshot, refuse_on_faults
from levetid.flows.steps.valuing import Coverages, with_stresses
from levetid.flows.steps.workspace import Workspace
from levetid.sql import books
from levetid.store import faults
from levetid.transforms.valuation.assumptions import Setup

_TOLERANCE = 0.02
_REFUSED_FACTOR, _RETROSPECTIVE_FACTOR = 1.5, 3.0
_PLACES_SHOWN = 5

# By the ratio of their reserve to ours: what is likely to be wrong.
_CAUSES = {
    12: Text("12: benefits and premiums may be monthly", "12: ydelser og præmier kan være månedlige"),
    4: Text("4: benefits and premiums may be quarterly", "4: ydelser og præmier kan være kvartalsvise"),
    100: Text("100: {column} may be in øre", "100: {column} kan være i øre"),
    1000: Text("1,000: benefits and premiums may be in thousands", "1.000: ydelser og præmier kan være i 1.000 kr."),
    7.46: Text("7.46: benefits and premiums may be in euro", "7,46: ydelser og præmier kan være i euro"),
    1 / 7.46: Text("7.46: {column} may be in euro", "7,46: {column} kan være i euro"),
    1 / 12: Text(
        "12: yearly amounts may have been scaled as monthly", "12: årlige beløb kan være regnet som månedlige"
    ),
    1 / 100: Text("100: benefits and premiums may be in øre", "100: ydelser og præmier kan være i øre"),
    1 / 1000: Text("1,000: {column} may be in thousands", "1.000: {column} kan være i 1.000 kr."),
    -1: Text("-1: {column} may have the ledger's sign", "-1: {column} kan have bogføringens fortegn"),
}


@dataclass(frozen=True)
class _Total:
    """One of the portfolio's reserves. `gross` adds ours up without their signs."""

    item: str
    ours: float
    books: float
    gross: float
    coverages: int

    @property
    def differs(self) -> bool:
        """Beyond the tolerance, and beyond rounding each coverage to whole kroner."""
        return abs(self.ours - self.books) > max(_TOLERANCE * abs(self.books), 0.5 * self.coverages)

    def is_beyond(self, factor: float) -> bool:
        """Where negative and positive reserves nearly cancel, the ratio of two small totals says nothing."""
        within = self.ours * self.books > 0 and 1 / factor <= self.books / self.ours <= factor
        return self.differs and not within and abs(self.ours - self.books) > _TOLERANCE * self.gross

    @property
    def stated(self) -> Text:
        return Text(
            "{item} adds up to {books} kroner, and our first-order reserve for the same coverages to {ours}",
            "{item} er i alt {books} kr. mod en opgjort reserve på tegningsgrundlaget på {ours} kr.",
        ).format(item=self.item, books=figure(self.books), ours=figure(self.ours))

    @property
    def likely_cause(self) -> Text:
        ratio = self.books / self.ours if self.ours else math.inf
        nearest = min(_CAUSES, key=lambda factor: abs(ratio / factor - 1))
        if abs(ratio / nearest - 1) > 0.2:
            return Text(
                "Check the units, the products and the technical bases, and that no premium or benefit is left out.",
                "Kontrollér enheder, grundformer og tegningsgrundlag, og at ingen præmie eller ydelse mangler.",
            )
        return Text(
            "The factor is close to {cause}. If so, correct the file, or set sources.portfolio.scale.COLUMN.",
            "Faktoren er tæt på {cause}. Ret i så fald filen, eller angiv sources.portfolio.scale.COLUMN.",
        ).format(cause=_CAUSES[nearest].format(column=self.item))


def _reported(total: _Total, reconciled: books.Reconciled) -> list[Finding]:
    refused, worst = total.is_beyond(_REFUSED_FACTOR), reconciled.worst
    far = Finding(
        "reconciliation",
        "reported_reserve_in_scale",
        "error",
        int(refused),
        total.stated + Text(": over a factor 1.5 apart.", " Det er mere end en faktor 1,5 fra hinanden."),
        total.likely_cause,
        total.item,
        tuple(map(Place, worst["file"].unique(maintain_order=True).head(_PLACES_SHOWN))),
        worst,
    )
    largest = reconciled.table.sort(pl.col("difference").abs(), descending=True, maintain_order=True).row(0, named=True)
    remedy = Text(
        "The largest difference is in product {product} on {technical_basis}, state {state}. "
        "The worst coverages are in the folder faults.",
        "Den største forskel er i grundform {product} på {technical_basis}, tilstand {state}. "
        "Dækningerne med størst forskel står i mappen faults.",
    ).format(**largest)
    problem = total.stated + Text(": over 2% apart.", " Forskellen er over 2\u00a0%.")
    count = int(total.differs and not refused)
    return [
        far,
        replace(far, check="reported_reserve_agrees", severity="warning", count=count, problem=problem, remedy=remedy),
    ]


def _retrospective(total: _Total) -> Finding:
    problem = total.stated + Text(
        ": over a factor 3 apart. The individual bonus potential rests on it.",
        " Det er mere end en faktor 3 fra hinanden, og det individuelle bonuspotentiale bygger på tallet.",
    )
    count = int(total.is_beyond(_RETROSPECTIVE_FACTOR))
    return Finding("reconciliation", "retrospective_reserve_in_scale", "warning", count, problem, total.likely_cause)


def _keep_worst(worst: pl.DataFrame, work: Workspace) -> None:
    """For totals that agree, in which coverages may still be far apart and cancel."""
    text = Text(
        "The reported reserve is over 2% from ours.", "Den oplyste reserve afviger over 2\u00a0% fra den opgjorte."
    )
    finding = Finding("reconciliation", "reported_reserve_of_coverage", "warning", len(worst), text, rows=worst)
    faults.write_rows(work.draft.store, work.draft.id, [finding])


def reconcile(
    plan: Plan, coverages: Coverages, setup: Setup, shifts: tuple[float, ...], counts: pl.DataFrame, work: Workspace
) -> Output:
    """`counts` are the first rows of `control_totals`. A run from a snapshot is never refused here."""
    if not books.gives_reserves(work.warehouse):
        return Output({"control_totals": counts})
    # Asked for as the valuation that follows will ask, so that the two share one projection.
    ours = next(with_stresses(coverages, setup, shifts)).first_order_by_coverage()
    at_market_rate = [name for name, terms in setup.assumptions.groups.items() if terms.market_rate]
    reconciled = books.reconcile(work.warehouse, ours, at_market_rate, _TOLERANCE)
    totals = {row["item"]: _Total(**row) for row in reconciled.totals.iter_rows(named=True)}
    tables = {"control_totals": pl.concat([counts, reconciled.totals], how="diagonal")}
    findings = [_retrospective(totals["retrospective_reserve"])] if "retrospective_reserve" in totals else []
    if reported := totals.get("reported_reserve"):
        tables["reconciliation"] = reconciled.table
        findings += as_of_snapshot(plan, _reported(reported, reconciled))
        if not reported.differs:
            _keep_worst(reconciled.worst, work)
    refuse_on_faults(
        findings, work.draft, "The reserves do not agree with the fund's own, and nothing was published:", plan
    )
    return Output(tables, findings)
