"""The parts of serving that need no server."""

import asyncio
import os
import socket
import subprocess
import sys
import urllib.request
from contextlib import closing

import httpx
import pytest
from pydantic import ValidationError

from levetid.app import libraries
from levetid.app.server import child, environment, patience, rehearsal
from levetid.app.server.link import Door, connect
from levetid.app.server.workers import Inbox, Job, Workers
from levetid.findings.refusal import RefusalError
from levetid.settings.operations import Serving


@pytest.fixture
def no_proxy_variables(monkeypatch):
    monkeypatch.setattr(
        os, "environ", {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    )


def test_the_systems_proxy_is_kept_for_all_but_this_machine(no_proxy_variables, monkeypatch):
    # As Python does on Windows and macOS.
    system = {"https": "http://proxy.test:8080"}
    monkeypatch.setattr(urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or dict(system))
    monkeypatch.setattr(environment, "system_exceptions", lambda: ["*.fund.test", "<local>", "10.*"])
    for _ in range(2):
        environment.bypass_proxy_on_loopback()
        assert urllib.request.getproxies() == system | {"no": ".fund.test,127.0.0.1,localhost"}


def test_with_no_proxy_the_environment_is_left_alone(no_proxy_variables):
    before = dict(os.environ)
    environment.bypass_proxy_on_loopback()
    assert os.environ == before


@pytest.mark.parametrize(
    ("given", "origin"),
    [
        ("https://Levetid.Fund.test/", "https://levetid.fund.test"),
        ("https://levetid.fund.test:443", "https://levetid.fund.test"),
        ("https://blåbær.test:8443", "https://xn--blbr-roah.test:8443"),
        ("levetid.fund.test", None),
        ("https://fund.test/levetid", None),
    ],
)
def test_the_public_address_is_taken_as_a_browser_writes_it(given, origin):
    if origin:
        assert Serving(public_url=given).public_url == origin
    else:
        with pytest.raises(ValidationError, match="with no path"):
            Serving(public_url=given)


def test_a_door_opens_only_to_its_key():
    with closing(Door()) as door:
        with closing(connect(f"{door.address.partition(':')[0]}:{'0' * 32}")):
            assert door.accept(60) is None
        with closing(connect(door.address)) as outside, closing(door.accept(60)) as inside:
            outside.send(stage="Læs\ninput")
            outside.close()
            assert list(inside) == [{"stage": "Læs\ninput"}]


def test_a_server_that_hangs_as_it_starts_is_given_up(tmp_path, monkeypatch):
    (tmp_path / "uvicorn.py").write_text("import threading; threading.Event().wait()")
    paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    server = child.ServerProcess(tmp_path, {"PYTHONPATH": paths}, kind="temporary")
    monkeypatch.setattr(child, "_SECONDS_TO_START", 0.2)
    with pytest.raises(RefusalError, match="did not start in"):
        server.wait()
    assert not server.alive


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(RefusalError, match="already in use"):
        child.ServerProcess(tmp_path, {}, kind="lasting", port=taken.getsockname()[1])


@pytest.mark.parametrize(("busy", "status"), [(0, 200), (2, 200), (99, 503)])
def test_a_request_that_finds_the_database_busy_is_repeated_whole(busy, status, monkeypatch):
    monkeypatch.setattr(patience, "_PAUSES", (0, 0, 0))
    bodies = []

    async def app(scope, receive, send):
        bodies.append((await receive())["body"])
        await send({"type": "http.response.start", "status": 503 if len(bodies) <= busy else 200})
        await send({"type": "http.response.body"})

    async def post():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(patience.repeating(app))) as client:
            return await client.post("http://127.0.0.1/", content=b"state")

    assert asyncio.run(post()).status_code == status
    assert bodies == [b"state"] * min(busy + 1, 4)


def test_a_module_that_is_put_off_is_imported_when_it_is_used(tmp_path, monkeypatch):
    (tmp_path / "weighty.py").write_text("ANSWER = 42")
    (tmp_path / "hasty.py").write_text("import weighty")
    monkeypatch.syspath_prepend(tmp_path)
    with libraries.putting_off("weighty"):
        import hasty
    assert "weighty" not in sys.modules
    assert hasty.weighty.ANSWER == sys.modules["weighty"].ANSWER == 42


def test_members_of_a_module_that_is_put_off_can_be_taken_before_it_is_imported(tmp_path, monkeypatch):
    (tmp_path / "bulk").mkdir()
    (tmp_path / "bulk" / "__init__.py").write_text("")
    (tmp_path / "bulk" / "part.py").write_text("def double(x): return 2 * x\nWORD = 'ord'")
    (tmp_path / "eager.py").write_text("from bulk import part\nfrom bulk.part import WORD, double")
    monkeypatch.syspath_prepend(tmp_path)
    with libraries.putting_off("bulk.part", members=["double", "WORD"]):
        import eager
    assert "bulk.part" not in sys.modules
    assert (eager.double(21), eager.WORD.upper(), eager.part.WORD) == (42, "ORD", "ord")


def test_a_replacement_ends_with_its_block_and_passes_over_what_a_library_lacks():
    import string

    with libraries.replacing("string:Template", "delimiter", "#"), libraries.replacing("string", "absent", 1):
        assert (string.Template.delimiter, hasattr(string, "absent")) == ("#", False)
    with libraries.replacing("no_such_library.part", "name", 1):
        assert string.Template.delimiter == "$"


_DESCRIBE_MODELS = """
import re, sys, great_expectations, pydantic.v1

def field(one):
    parts = [field(part) for part in one.sub_fields or ()]
    checks = [len(kind or ()) for kind in (one.validators, one.pre_validators, one.post_validators)]
    return one, one.allow_none, one.field_info, sorted(one.class_validators), checks, parts

def models(base):
    return {base}.union(*map(models, base.__subclasses__()))

found = (f"{model} {field(one)}" for model in models(pydantic.v1.BaseModel) for one in model.__fields__.values())
print(*sorted({ascii(re.sub("0x[0-9A-Fa-f]+", "", line)) for line in found}), sep="\\n")
"""


@pytest.mark.slow
def test_the_quick_imports_give_the_same_models_and_leave_scipys_statistics_out():
    def models(before):
        code = f"import gc, sys; gc.disable()\n{before}\n{_DESCRIBE_MODELS}"
        environment = os.environ | {"PYTHONHASHSEED": "0", "GX_ANALYTICS_ENABLED": "false"}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True)
        return done.stdout.splitlines()

    quick = models(
        "from levetid.app import leaving, libraries\n"
        "leaving.allow(); libraries.load_for_a_run(fits=True)\n"
        "import numpy as np; from levetid.transforms.analysis.glm import fit\n"
        "assert len(fit(np.full(60, 9.0), np.full(60, 8.0), 3).errors) == 3 and 'scipy.stats' not in sys.modules"
    )
    assert len(quick) > 1000
    assert quick == models("")


@pytest.mark.slow
def test_the_rehearsal_works_gives_way_and_leaves_nothing(tmp_path):
    answers = iter([False, False, True])
    assert not rehearsal.rehearse(tmp_path / "broken off", lambda: next(answers))
    assert rehearsal.rehearse(tmp_path / "whole", lambda: False)
    assert list(tmp_path.iterdir()) == []


def test_a_spare_worker_that_dies_as_it_starts_does_not_end_the_serving(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    workers = Workers(tmp_path, Inbox())
    workers.keep_one_ready()
    with pytest.raises(RefusalError, match="could not start"):
        workers.give(Job("quarterly"), {})
