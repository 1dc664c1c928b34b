"""Kills an act on a store at a chosen file operation, and checks what is left: `killed_acts.py FUND SEED POINTS`.

Each act runs in a fork that sends itself SIGKILL. Half of the time the recovery is then killed too.
It prints how often each act turned out done and undone. This process itself never uses Polars, whose threads would not
survive a fork.
"""

import collections
import datetime
import itertools
import json
import os
import random
import shutil
import signal
import sys
import traceback
from pathlib import Path

import levetid.store.first_ledger
import levetid.store.record  # noqa: F401
from levetid.store import adoptions, auditing, journal, ledger, migrations, pruning, runs, withdrawals
from levetid.store.draft import Draft
from levetid.store.layout import Store

TOMORROW = datetime.date.today() + datetime.timedelta(days=1)
OPERATIONS = {"open", "os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.chmod", "os.link"}


def annual(store):
    return next(run for run in runs.unordered(store) if run.flow == "annual")


def publish(store):
    """A copy of a stored run, under a new id and with a new input."""
    model = annual(store)
    with Draft(store) as draft:
        shutil.copytree(model.folder / "tables", draft.folder / "tables", dirs_exist_ok=True)
        (new := draft.scratch / "curve.csv").write_text(draft.id)
        curve = model.record.inputs["curve"]
        file = curve.files[0].model_copy(update={"sha256": draft.keep(new).name})
        inputs = {"curve": curve.model_copy(update={"files": (file,)})}
        draft.publish(model.record.model_copy(update={"run_id": draft.id, "inputs": inputs}))


ACTS = {
    "publication": publish,
    "adoption": lambda store: adoptions.adopt(annual(store), TOMORROW, "Actuary", ""),
    "withdrawal": lambda store: withdrawals.withdraw(annual(store), "Made up."),
    "prune": lambda store: pruning.prune(store, TOMORROW),
    "migration": migrations.bring_up_to_date,
}


def state(store):
    """What a user would see of each act, read without the ledger."""
    everything = runs.unordered(store)
    return {
        "publication": len(everything),
        "adoption": len(list(store.adoptions.glob("[0-9]*"))),
        "withdrawal": (sum(run.withdrawn for run in everything), adoptions.is_withdrawn(store, 1)),
        "prune": (
            sum(run.pruned for run in everything),
            len(list(store.runs.glob("[!_]*/tables/coverages.parquet"))) == 0,
        ),
    }


def in_fork(act, store, point):
    """Returns how many operations it made, or None if it was killed at `point`."""
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            count = itertools.count()

            def hook(event, arguments):
                if event in OPERATIONS and str(store.fund) in str(arguments[0]) and next(count) == point:
                    os.kill(os.getpid(), signal.SIGKILL)

            sys.addaudithook(hook)
            act(store)
            os.write(writer, str(next(count)).encode())
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writer)
    status, made = os.waitpid(child, 0)[1], os.read(reader, 20)
    os.close(reader)
    assert os.WIFSIGNALED(status) or status == 0
    return int(made) if made else None


def recover(store):
    migrations.bring_up_to_date(store)
    with journal.settled(store):
        pass


def verify(store):
    recover(store)
    assert auditing.audit(store).damage == []


def main(old, seed, points):
    rng, outcomes, trial = random.Random(seed), collections.Counter(), Store(old.with_name("trial"))

    def fresh(origin):
        shutil.rmtree(trial.fund, ignore_errors=True)
        shutil.copytree(origin, trial.fund, copy_function=os.link)
        (trial.root / "lock").unlink(missing_ok=True)

    new = Store(shutil.copytree(old, old.with_name("new")))
    in_fork(recover, new, None)
    before, entered = state(new), [entry.act for entry in ledger.entries(new)]
    for name, act in ACTS.items():
        origin = old if name == "migration" else new.fund
        fresh(origin)
        operations, after = in_fork(act, trial, None), state(trial)
        assert (after != before) == (name != "migration")
        for _ in range(points // len(ACTS)):
            fresh(origin)
            assert in_fork(act, trial, rng.randrange(operations)) is None
            if rng.random() < 0.5:
                in_fork(recover, trial, rng.randrange(12))
            in_fork(verify, trial, None)
            done = state(trial) != before
            assert state(trial) == (after if done else before), name
            assert [entry.act for entry in ledger.entries(trial)] == entered + [name] * done, name
            outcomes[f"{name} {'done' if done else 'undone'}"] += 1
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
