"""Choosing the yield curve of the valuation date."""

import datetime
import re
from dataclasses import replace

from levetid.findings.finding import Place
from levetid.findings.text import Text
from levetid.settings.source import Source
from levetid.sources.reading import curve_layouts, headers
from levetid.sources.reading.business_days import days_that_serve
from levetid.sources.reading.curve_layouts import EIOPA_SHEETS, Curve
from levetid.sources.reading.faults import Faults, Problem, UnreadableError
from levetid.sources.reading.result import Part
from levetid.sources.reading.sheet import Sheet
from levetid.sources.reading.vocabulary import key, words


def find_curves(sheets: list[Sheet], source: Source, faults: Faults) -> list[Curve]:
    """Every curve in a file's sheets that has the volatility adjustment (VA) asked for."""
    sheets = [sheet for sheet in sheets if key(sheet.name or "") in EIOPA_SHEETS] or sheets
    wanted = bool(source.volatility_adjustment)
    if source.volatility_adjustment is not None or any(_has_va(sheet) == wanted for sheet in sheets):
        contrary = [sheet for sheet in sheets if _has_va(sheet) not in (wanted, None)]
        if contrary and not any(_has_va(sheet) == wanted for sheet in sheets):
            raise UnreadableError(
                "volatility_adjustment",
                f"The file has only a curve {'without' if wanted else 'with'} the volatility adjustment.",
                "Give another file, or change {source}.volatility_adjustment.",
            )
        sheets = [sheet for sheet in sheets if sheet not in contrary]
    found = [curves for sheet in sheets if (curves := _curves_in(sheet, source, faults)) is not None]
    if not found:
        raise headers.no_header("term and rate, or Dato and a column for each term; nor is this EIOPA's workbook")
    if not any(found):
        raise UnreadableError("no_rows", "No row below the header has a date.", "Fetch the file again.")
    return [curve for curves in found for curve in curves]


def choose_curve(curves: list[Curve], date: datetime.date | None, faults: Faults) -> Part | None:
    if date is not None:
        offered, curves = curves, _of_date(curves, date)
        if not curves:
            _refuse_date(offered, date, faults)
            return None
    parts = []
    for curve in curves[:2] if date is None else curves:
        try:
            parts.append(curve.read(faults))
        except UnreadableError as error:
            faults.add_error(error, curve.sheet.label)
            return None
    is_one = all(part.rows.select("term", "rate").equals(parts[0].rows.select("term", "rate")) for part in parts)
    if not is_one or (date is None and len(curves) > 2):
        remedy = "Keep one, or narrow {source}.path or {source}.sheet." if date else "Give the valuation date."
        problem = Problem("several_curves", "There are several curves, and they differ.", remedy)
        faults.add(problem, *(Place(curve.sheet.label, curve.line) for curve in curves[:2]))
        return None
    curve, part = curves[0], parts[0]
    noted: dict[str, object] = {
        "curve_date": curve.date and str(curve.date),
        "volatility_adjustment": _has_va(curve.sheet),
    }
    if date and curve.date and curve.date != date:
        noted["serves_for"] = str(date)
        text = Text(
            f"{date} is not a business day, so the curve of {curve.date} is used.",
            f"{date} er ikke en bankdag, så kurven fra {curve.date} er anvendt.",
        )
        faults.add(Problem("last_business_day", text, severity="info"), Place(curve.sheet.label, curve.line))
    return replace(part, understood=part.understood | noted)


def _curves_in(sheet: Sheet, source: Source, faults: Faults) -> list[Curve] | None:
    for find in (curve_layouts.eiopa_curves, curve_layouts.daily_curves):
        if (curves := find(sheet, source)) is not None:
            if source.where and not source.sql:
                problem = "{source}.where does not apply to this layout, whose curve is chosen by date and country."
                raise UnreadableError("where", problem, "Remove it.")
            return curves
    return curve_layouts.plain_curves(sheet, source, faults)


def _has_va(sheet: Sheet) -> bool | None:
    said = re.search(r"\b(med|with|inkl|uden|no|without|ekskl) va\b", " ".join(words(sheet.name or "")))
    return None if said is None else said[1] in ("med", "with", "inkl")


def _of_date(curves: list[Curve], date: datetime.date) -> list[Curve]:
    if exact := [curve for curve in curves if curve.date in (date, None)]:
        return exact
    for day in days_that_serve(date):
        if earlier := [curve for curve in curves if curve.date == day]:
            return earlier
    return []


def _refuse_date(curves: list[Curve], date: datetime.date, faults: Faults) -> None:
    days = sorted({curve.date for curve in curves if curve.date})
    last_open = days_that_serve(date)[-1]
    wanted = f"{date}" if last_open == date else f"{date} or its last business day, {last_open}"
    has = f"The curve is of {days[0]}" if len(days) == 1 else f"The curves run from {days[0]} to {days[-1]}"
    problem = Problem("curve_date", f"{has}; there is none for the valuation date {wanted}.", "Give that date's curve.")
    faults.add(problem, *map(Place, dict.fromkeys(curve.sheet.label for curve in curves)))
