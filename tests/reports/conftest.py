import polars as pl
import pytest
from documents import Published, Written

from levetid.reports import background
from levetid.store import runs
from levetid.store.opening import open_store


@pytest.fixture(scope="session")
def newest(demo_fund):
    """The id of the demo's last run of each flow."""
    made = demo_fund.runs().filter(~pl.col("what_if")).sort("created_utc")
    return dict(made.select("flow", "run_id").iter_rows())


@pytest.fixture(scope="session")
def published(demo_fund, newest):
    def read(run_id):
        run = runs.find(open_store(demo_fund.folder), run_id)
        return Published(run.manifest, background.aggregate_tables(run), background.of_stored(run))

    return {flow: read(run_id) for flow, run_id in newest.items()}


@pytest.fixture(scope="session")
def written(demo_fund, newest):
    """The documents that the demo itself wrote."""
    return {flow: Written(demo_fund.report(run_id).parent) for flow, run_id in newest.items()}


@pytest.fixture(scope="session")
def danish(published, tmp_path_factory):
    return {
        flow: run.saying({"settings.report.language": "da"}).write(tmp_path_factory.mktemp(flow))
        for flow, run in published.items()
    }
