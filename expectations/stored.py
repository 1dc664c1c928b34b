"""A suite and its results in Great Expectations' (GX) own JSON, with no value from any cell."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from levetid.expectations.engine import VERSION, Result, crash

_COUNTS = re.compile(r"(element|unexpected|missing)_(count|percent\w*)")
# These observe how many rows, columns or values there are. Any other may observe a cell, such as the earliest birth.
_OBSERVES_A_COUNT = re.compile(r"unexpected_rows_expectation|.*(_row_count|_column_count|_value_count|_proportion)_.*")


def _without_cells(result: Result) -> dict[str, Any]:
    assert result.expectation_config is not None
    config: dict[str, Any] = result.expectation_config.to_json_dict()
    config["kwargs"].pop("batch_id", None)
    kept = {name: value for name, value in result.result.items() if _COUNTS.fullmatch(name)}
    if _OBSERVES_A_COUNT.fullmatch(config["type"]) and "observed_value" in result.result:
        kept["observed_value"] = result.result["observed_value"]
    raised = {"raised_exception": bool(crash(result)), "exception_traceback": None, "exception_message": None}
    return {
        "success": bool(result.success),
        "expectation_config": config,
        "result": kept,
        "meta": {},
        "exception_info": raised,
    }


def write(folder: Path, name: str, results: Sequence[Result]) -> None:
    """NAME.suite.json and NAME.result.json. A name may hold a user's text, which the files' names do not."""
    judged = [_without_cells(result) for result in results]
    passed, meta = sum(one["success"] for one in judged), {"great_expectations_version": VERSION}
    suite = {"name": name, "id": None, "expectations": [one["expectation_config"] for one in judged], "meta": meta}
    statistics = {
        "evaluated_expectations": len(judged),
        "successful_expectations": passed,
        "unsuccessful_expectations": len(judged) - passed,
        "success_percent": 100 * passed / len(judged) if judged else None,
    }
    outcome = {
        "success": passed == len(judged),
        "results": judged,
        "suite_name": name,
        "suite_parameters": {},
        "statistics": statistics,
        "meta": meta,
        "id": None,
    }
    folder.mkdir(exist_ok=True)
    stem = re.sub(r"[^a-z0-9_.]", "_", name.lower())[:100]
    while (folder / f"{stem}.suite.json").exists():
        stem += "_"
    for kind, content in (("suite", suite), ("result", outcome)):
        text = json.dumps(content, indent=1, ensure_ascii=False, default=lambda number: number.item())
        (folder / f"{stem}.{kind}.json").write_text(f"{text}\n", "utf-8", newline="\n")
