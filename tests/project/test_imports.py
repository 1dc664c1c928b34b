import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "transforms": set(),
    "sources": {"transforms"},
    "sql": {"sources", "transforms"},
    "expectations": {"sql", "sources", "transforms"},
    "reports": {"sql"},
    "demo": {"sources", "transforms"},
    "flows": {"transforms", "sources", "sql", "expectations", "reports", "demo"},
    "api": {"flows", "sql", "sources"},
}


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


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    imports = imports_of(folder)
    own = {name.split(".")[1] for name in imports if name.startswith("levetid.")}
    assert folder in own
    assert own - {folder} <= MAY_IMPORT[folder]
    libraries = {name.partition(".")[0] for name in imports}
    assert ("prefect" in libraries) == (folder == "flows")
    assert ("great_expectations" in libraries) == (folder == "expectations")


def test_the_mathematics_touches_no_file_or_database():
    assert not {name.partition(".")[0] for name in imports_of("transforms")} & {"duckdb", "pyarrow", "shutil", "io"}
    code = "".join(path.read_text("utf-8") for path in (ROOT / "transforms").rglob("*.py"))
    assert not re.search(r"\bopen\(|\.(read|scan|write|sink)_(csv|parquet|text)", code)


def test_only_the_api_is_public():
    names = {
        path.name
        for folder in MAY_IMPORT
        for path in (ROOT / folder).glob("[!_]*")
        if path.suffix == ".py" or (path / "__init__.py").exists()
    }
    assert names == set()
