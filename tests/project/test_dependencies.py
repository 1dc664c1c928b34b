"""What pyproject.toml promises, against the code and the lock."""

import ast
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = {canonicalize_name(one.name): one for one in map(Requirement, PROJECT["dependencies"])}
PYTHONS = [f"3.{minor}" for minor in range(8, 30) if f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])]


def test_every_library_that_is_imported_is_declared():
    imported = set()
    for path in (path for typed in ROOT.glob("*/py.typed") for path in typed.parent.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                imported |= {name.partition(".")[0] for name in names}
    extras = {Requirement(one).name for extra in PROJECT["optional-dependencies"].values() for one in extra}
    providers = metadata.packages_distributions()
    libraries = imported - sys.stdlib_module_names - {"levetid"}
    declared = REQUIRED.keys() | extras
    assert {"httpx", "uvicorn"} < libraries
    assert [name for name in libraries if not declared & set(map(canonicalize_name, providers[name]))] == []


def test_every_library_supports_every_python_that_is_allowed():
    for name in REQUIRED:
        supported = SpecifierSet(metadata.metadata(name).get("Requires-Python", ""))
        assert [python for python in PYTHONS if f"{python}.9" not in supported] == [], name


@pytest.mark.parametrize(
    ("platform", "machine", "tag"),
    [
        ("win32", "AMD64", "win_amd64"),
        ("win32", "ARM64", "win_arm64"),
        ("darwin", "arm64", "macosx.*arm64"),
        ("linux", "x86_64", "manylinux.*x86_64"),
        ("linux", "ppc64le", "manylinux.*ppc64le"),
    ],
)
def test_connectorx_is_asked_for_only_where_it_has_wheels(platform, machine, tag):
    packages = tomllib.loads((ROOT / "uv.lock").read_text("utf-8"))["package"]
    (wheels,) = [package["wheels"] for package in packages if package["name"] == "connectorx"]
    asked = REQUIRED["connectorx"].marker.evaluate({"sys_platform": platform, "platform_machine": machine})
    for python in PYTHONS:
        assert any(re.search(f"cp{python.replace('.', '')}-{tag}", wheel["url"]) for wheel in wheels) == asked
