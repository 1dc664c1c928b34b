"""Today's code beside the first release, on the demo fund that the release makes.

The release is installed from this repository's history, with its own locked libraries, under build/.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from measuring import LEVETID, Result, best_seconds

COMMIT = "f786629"
ROOT = Path(__file__).parents[1]
# Neither side may use the other's code, or a server that is not its own.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "VIRTUAL_ENV"))}
OF_RELEASE = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"}


def _call(*command: object, env: dict[str, str] = ENVIRONMENT) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", env=env, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def _installed() -> Path:
    folder = ROOT / "build" / f"release-{COMMIT}"
    if not folder.exists():
        _call("git", "clone", "--quiet", "--no-checkout", ROOT, folder)
    _call("git", "-C", folder, "checkout", "--quiet", COMMIT)
    uv = os.environ.get("UV") or "uv"
    _call(uv, "sync", "--frozen", "--no-dev", "--python", sys.executable, "--project", folder, env=OF_RELEASE)
    return folder / ".venv" / Path(sys.executable).parent.name / "levetid"


@contextmanager
def _serving(fund: Path) -> Iterator[None]:
    command = [LEVETID, "serve", "--port", "0", "--fund", str(fund)]
    log = fund.with_name("serve.log")
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output, env=ENVIRONMENT) as process:
        try:
            while "Serving" not in log.read_text("utf-8"):
                try:
                    process.wait(0.2)
                except subprocess.TimeoutExpired:
                    continue
                raise RuntimeError(log.read_text("utf-8"))
            yield
        finally:
            process.terminate()


def run() -> list[Result]:
    release = _installed()
    with tempfile.TemporaryDirectory() as name:
        theirs, ours = Path(name, "theirs"), Path(name, "ours")
        _call(release, "demo", theirs, env=OF_RELEASE)
        shutil.copytree(theirs, ours)
        listed = [line.split() for line in _call(release, "runs", "--fund", theirs, env=OF_RELEASE).splitlines()]
        quarter, date = [(row[0], row[3]) for row in listed if row[1] == "quarterly"][-1]
        annual = "annual", "--year", next(row[2] for row in listed if row[1] == "annual"), "--fund"
        # This migrates the store and compiles the kernel, as the release's demo did for it. Like any run, it
        # leaves its valuations in the cache.
        _call(LEVETID, "quarterly", "--date", date, "--fund", ours)
        old_annual, new_annual = best_seconds(
            lambda: _call(release, *annual, theirs, env=OF_RELEASE), lambda: _call(LEVETID, *annual, ours)
        )
        # Each is a new question, so that no shifted valuation can be reused.
        shifts = (f"--curve-shift={-0.001 * step}" for step in range(1, 100))
        with _serving(ours):
            old_what_if, new_what_if = best_seconds(
                lambda: _call(release, "rerun", quarter, next(shifts), "--fund", theirs, env=OF_RELEASE),
                lambda: _call(LEVETID, "rerun", quarter, next(shifts), "--fund", ours),
                # The worker fills in the Prefect UI after it has published, which must not slow the other side.
                rest=10,
            )
    return [
        Result(what, new / old, f"{new:.1f} s, the release {old:.1f} s", at_most=target)
        for what, new, old, target in (
            ("What-if on the demo's quarter, served: times the release's", new_what_if, old_what_if, 0.25),
            ("The demo's annual run, no server: times the release's", new_annual, old_annual, 0.6),
        )
    ]
