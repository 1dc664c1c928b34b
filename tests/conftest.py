import os

import pytest
from commands import levetid
from small_fund import SmallFund

from levetid.api import Fund


def _group(item):
    if "demo_output" in item.fixturenames:
        return "demo"
    return "pages" if item.path.parent.name == "pages" else f"{item.path.stem}-{item.path.parent.name}"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In parallel, a module's tests stay on one worker, and so do all that share the pages' fund or the slow demo."""
    for item in items:
        if "demo_output" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
        if not item.get_closest_marker("install"):
            item.add_marker(pytest.mark.xdist_group(_group(item)))


@pytest.fixture(scope="session", autouse=True)
def _nobody_elses_server():
    """The tests talk only to servers that they start."""
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]


@pytest.fixture(scope="session")
def on_shared_server():
    """The environment in which a command uses this process's temporary Prefect server, rather than start its own."""
    from levetid.app.server import choice

    server = choice.choose(None)
    server.process.wait()
    return {"PREFECT_API_URL": server.url, "PREFECT_API_AUTH_STRING": server.auth}


@pytest.fixture(scope="session")
def demo_output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "fund"
    return folder, levetid("demo", folder)


@pytest.fixture(scope="session")
def demo_fund(demo_output):
    """The demo as a new user gets it. Tests that change a fund use `fund`."""
    return Fund(demo_output[0])


@pytest.fixture
def fund(tmp_path):
    return SmallFund(tmp_path / "fund")
