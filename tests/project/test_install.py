"""Installed outside the checkout, with only the dependencies that the project declares."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
UV = os.environ.get("UV") or shutil.which("uv")


@pytest.mark.install
@pytest.mark.parametrize("origin", ["wheel", "git", "lowest"])
def test_the_demo_runs(origin, tmp_path):
    """The lowest has the oldest version that is allowed of each library that the project names."""

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout

    run("git", "clone", "--quiet", ROOT, "clone")
    package = f"git+{(tmp_path / 'clone').as_uri()}"
    if origin == "wheel":
        run(UV, "build", "--quiet", "--out-dir", "dist", "clone")
        (package,) = tmp_path.glob("dist/*.whl")
    run(UV, "venv", "--quiet", "--python", sys.executable, "elsewhere")
    install = UV, "pip", "install", "--quiet", "--python", "elsewhere"
    if origin == "lowest":
        run(*install, "--resolution", "lowest-direct", "--only-binary", ":all:", "-r", "clone/pyproject.toml")
    run(*install, package)
    shutil.rmtree(tmp_path / "clone")
    command = tmp_path / "elsewhere" / Path(sys.executable).parent.name / "levetid"
    run(command, "demo", "--members", "2000")
    reports = list(tmp_path.glob("demo-fund/store/runs/*/report.html"))
    assert len(reports) >= 3
    assert all("Demo Pension Fund" in report.read_text("utf-8") for report in reports)
    run(command, "init", "mine")
