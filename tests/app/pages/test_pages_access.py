import re

import pytest
from visitor import PASSWORD, TOKEN, Visitor, links, words

from levetid.app import results
from levetid.app.pages import site


def _routes(made, method):
    """Every address that the pages have, filled in for the annual run."""
    values = {"name": made.annual, "file": "report.html", "flow": "annual", "flow_run_id": "0" * 32}
    routes = [route for part in site.ROUTES for route in part.router.routes if method in route.methods]
    return [f"/fund{route.path.format(**values)}" for route in routes]


def test_without_the_cookie_nothing_is_served(made):
    stranger = Visitor(made.fund.folder, logged_in=False)
    asked = [(method, address) for method in ("GET", "POST") for address in _routes(made, method)]
    assert len(asked) > 20
    for method, address in [*asked, ("GET", "/fund/nothing"), ("GET", "/fund?token=wrong"), ("GET", "/fund?token=")]:
        response = stranger.request(method, address)
        assert response.status_code == 401, address
        assert words(response).startswith("Log in")
        assert "alert(1)" not in response.text
    assert not stranger.cookies


def test_the_link_sets_a_cookie_and_leaves_the_address(made):
    response = Visitor(made.fund.folder, logged_in=False).get(f"/fund?token={TOKEN}", follow_redirects=False)
    assert (response.status_code, response.headers["location"]) == (303, "/fund")
    cookie = response.headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", "Path=/fund"} <= set(cookie.split("; "))
    assert TOKEN not in cookie


def test_behind_a_tls_proxy_the_cookie_is_secure(made):
    proxied = Visitor(made.fund.folder, logged_in=False, base_url="http://fund.test", public_url="https://fund.test")
    assert "Secure" in proxied.get(f"/fund?token={TOKEN}", follow_redirects=False).headers["set-cookie"]


@pytest.mark.parametrize(
    ("onward", "reached"), [("/fund/runs", "/fund/runs"), ("//other.test/fund", "/fund"), ("/fund.other.test", "/fund")]
)
def test_the_password_serves_too_and_leads_only_to_our_pages(made, onward, reached):
    stranger = Visitor(made.fund.folder, logged_in=False)
    assert stranger.post("/fund/login", data={"password": PASSWORD[:-1], "onward": onward}).status_code == 401
    response = stranger.post("/fund/login", data={"password": PASSWORD, "onward": onward}, follow_redirects=False)
    assert response.headers["location"] == reached
    assert stranger.get("/fund/start/annual").status_code == 200


def test_a_script_may_send_the_password_with_each_request(made):
    stranger = Visitor(made.fund.folder, logged_in=False)
    assert stranger.get("/fund/start/annual", auth=tuple(PASSWORD.split(":"))).status_code == 200
    assert stranger.get("/fund/start/annual", auth=("aktuar", "other")).status_code == 401


def test_logging_out_ends_the_session_on_the_server(visitor):
    cookie = "=".join(next(iter(visitor.cookies.items())))
    key = re.search(r'name="form_key" value="([^"]+)"', visitor.get("/fund/start").text)[1]
    assert visitor.post("/fund/logout", data={"form_key": key}).status_code == 401
    assert visitor.get("/fund/start", headers={"cookie": cookie}).status_code == 401


def test_a_form_that_is_not_ours_changes_nothing(made, visitor):
    fields = {"year": "2025", "by": "A", "effective": "2026-01-01", "what": "run", "reason": "B", "source": "fresh"}
    for address in _routes(made, "POST"):
        for key in ({}, {"form_key": "other"}):
            assert visitor.post(address, data=fields | key).status_code == 403, address
    assert visitor.prefect.flow_runs == []
    assert made.fund.query("from adoptions").is_empty()


def test_every_page_keeps_text_as_text_and_asks_nothing_of_other_hosts(made, visitor):
    seen, waiting, named = set(), ["/fund"], 0
    while waiting:
        if (address := waiting.pop()) in seen or re.search(r"\.(xlsx|csv|docx|json)$", address):
            continue
        seen.add(address)
        response = visitor.get(address)
        assert response.status_code == 200, (address, words(response))
        assert made.script not in response.text, address
        assert "default-src 'none'" in response.headers["content-security-policy"]
        assert response.headers["cache-control"] == "no-store"
        assert not re.search(r'(src|href|action)="(https?:)?//', response.text), address
        named += made.script in words(response)
        waiting += links(response)
    assert len(seen) > 30
    assert named >= 4


@pytest.mark.parametrize(
    "address",
    [
        "/fund/runs/{run}/..%2F..%2F..%2Flevetid.toml",
        "/fund/runs/{run}/..%5C..%5Cformat.json",
        "/fund/runs/{run}/model.json",
        "/fund/runs/{run}/tables/reserves.parquet",
        "/fund/runs/{run}/tables/nothing.csv",
        "/fund/runs/_blank/report.html",
        "/fund/faults/..%2Finputs%2Fmembers.csv",
        "/fund/faults/linked.csv",
        "/fund/progress/no-such-run",
    ],
)
def test_no_other_file_is_served(made, changing, address):
    (changing.mount.fund / "faults" / "linked.csv").symlink_to(changing.mount.fund / "inputs" / "members.csv")
    assert changing.get(address.format(run=made.annual)).status_code == 404


def test_an_unforeseen_error_is_kept_out_of_the_page(made, changing, monkeypatch):
    def failing(run, name):
        raise ValueError("born 1971-08-23")

    monkeypatch.setattr(results, "table", failing)
    response = changing.get(f"/fund/runs/{made.june}/tables/reserves.csv")
    assert response.status_code == 500
    assert "1971" not in words(response)
    assert "1971-08-23" in next((changing.mount.fund / "faults").glob("*error*")).read_text()
