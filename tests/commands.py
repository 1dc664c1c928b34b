"""The installed command, run as a user would."""

import io
import os
import subprocess
import sys
from pathlib import Path

import polars as pl

LEVETID = str(Path(sys.executable).with_name("levetid"))


def levetid(*arguments, status=0, env=None, **options):
    command, environment = [LEVETID, *map(str, arguments)], os.environ | (env or {})
    options = options if "input" in options else {"stdin": subprocess.DEVNULL} | options
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment, timeout=400, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def csv_of(done):
    return pl.read_csv(io.StringIO(done.stdout), infer_schema_length=None)
