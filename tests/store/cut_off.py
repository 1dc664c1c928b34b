"""Runs that are cut off, each in a fork of this process so that the imports are paid for once.

Each line of input is `kill N` (at the Nth stage), `publish N` (at the Nth file operation of the last stage)
or `limit N` (files can grow to N bytes). The answer is a line with what became of the run.
"""

import datetime
import itertools
import os
import resource
import signal
import sys
from pathlib import Path

import docx  # noqa: F401
import statsmodels.genmod.generalized_linear_model  # noqa: F401

import levetid.expectations.gate
import levetid.flows.pipelines.definitions
import levetid.reports.documents  # noqa: F401
from levetid.api import RefusalError
from levetid.app.launch import launch


def run(fund, date, how, number):
    stages, renames = itertools.count(), itertools.count()

    def die_if(due):
        if due:
            os.kill(os.getpid(), signal.SIGKILL)

    def progress(stage):
        die_if(how == "kill" and next(stages) == number)
        if how == "publish" and stage == "Publish":
            sys.addaudithook(lambda event, _: die_if(event == "os.rename" and next(renames) == number))

    if how == "limit":
        resource.setrlimit(resource.RLIMIT_FSIZE, (number, number))
    try:
        launch(fund, "quarterly", progress, date=date)
    except RefusalError as refusal:
        return str(refusal)
    return "published"


if __name__ == "__main__":
    for line in sys.stdin:
        how, number = line.split()
        if (child := os.fork()) == 0:
            try:
                print(run(Path(sys.argv[1]), datetime.date.fromisoformat(sys.argv[2]), how, int(number)), flush=True)
            finally:
                os._exit(bool(sys.exc_info()[0]))
        if status := os.waitpid(child, 0)[1]:
            print("killed" if os.WIFSIGNALED(status) else "crashed", flush=True)
