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
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_demo_runs(origin, tmp_path):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout

    run("git", "clone", "--quiet", ROOT, "clone")
    package = f"git+{(tmp_path / 'clone').as_uri()}"
    if origin == "wheel":
        run(UV, "build", "--quiet", "--out-dir", "dist", "clone")
        (package,) = tmp_path.glob("dist/*.whl")
    run(UV, "venv", "--quiet", "--python", sys.executable, "elsewhere")
    run(UV, "pip", "install", "--quiet", "--python", "elsewhere", package)
    shutil.rmtree(tmp_path / "clone")
    command = tmp_path / "elsewhere" / Path(sys.executable).parent.name / "levetid"
    report = Path(run(command, "demo", "--members", "2000").splitlines()[-1].removeprefix("Report: "))
    assert "Demo Pension Fund" in report.read_text("utf-8")
    run(command, "init", "mine")
