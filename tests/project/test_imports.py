import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# A folder imports only from the rows below its own.
ROWS = [
    {"api"},
    {"app"},
    {"flows"},
    {"expectations", "reports", "demo"},
    {"store"},
    {"sql"},
    {"sources"},
    {"settings"},
    {"transforms"},
    {"findings"},
]
MAY_IMPORT = {folder: set().union(*ROWS[number + 1 :]) for number, row in enumerate(ROWS) for folder in row}


def imports_of(folder):
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


@pytest.mark.parametrize("folder", sorted(MAY_IMPORT))
def test_imports_run_one_way(folder):
    imports = imports_of(folder)
    own = {name.split(".")[1] for name in imports if name.startswith("levetid.")}
    assert imports
    assert own - {folder} <= MAY_IMPORT[folder]
    libraries = {name.partition(".")[0] for name in imports}
    assert ("prefect" in libraries) == (folder in ("flows", "app"))
    assert ("great_expectations" in libraries) == (folder == "expectations")


def test_the_mathematics_touches_no_file_or_database():
    assert not {name.partition(".")[0] for name in imports_of("transforms")} & {"duckdb", "pyarrow", "shutil", "io"}
    code = "".join(path.read_text("utf-8") for path in (ROOT / "transforms").rglob("*.py"))
    assert not re.search(r"\bopen\(|\.(read|scan|write|sink)_(csv|parquet|text)", code)


def test_every_package_has_a_row():
    assert {path.parent.name for path in ROOT.glob("*/py.typed")} == MAY_IMPORT.keys()


def test_an_underscore_means_that_a_name_stays_in_its_file():
    for folder in MAY_IMPORT:
        assert [path for path in (ROOT / folder).rglob("_[!_]*") if "__pycache__" not in path.parts] == []
        assert [name for name in imports_of(folder) if re.match(r"levetid\..*\b_", name)] == []


@pytest.mark.slow
def test_mypy_finds_a_misspelt_field_of_the_record(tmp_path):
    reader = tmp_path / "reader.py"
    reader.write_text(
        "from levetid.store.record import Record\n\n"
        "def years(record: Record) -> object:\n"
        "    return record.facts.benchmark_year, record.facts.benchmark_yaer\n"
    )
    said = subprocess.run([sys.executable, "-m", "mypy", reader], capture_output=True, text=True, cwd=ROOT).stdout
    assert '"Facts" has no attribute "benchmark_yaer"' in said
    assert "Found 1 error" in said
