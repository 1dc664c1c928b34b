"""Someone on the fund's pages, with no server: a stand-in answers for Prefect."""

import datetime
import html
import json
import re
import uuid
from dataclasses import dataclass, field

import httpx
from fastapi.testclient import TestClient

from levetid.app.pages import site
from levetid.app.server.mount import Mount

TOKEN, PASSWORD = "the-token", "aktuar:blåbær"


class StandIn:
    """The few calls of Prefect's API that the pages make. A flow's id is its name."""

    def __init__(self):
        self.flow_runs, self.answers = [], True

    def add(self, flow, state, days=0, message="", labels=None, tags=(), key=None, **parameters):
        at = datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=days)
        run = {"id": str(uuid.uuid4()), "flow_id": flow, "name": flow, "expected_start_time": at.isoformat()}
        run |= {"state_type": state, "state": {"message": message}, "labels": labels, "tags": tags, "key": key}
        self.flow_runs.append(run | {"parameters": parameters})
        return self.flow_runs[-1]

    def _filtered(self, where):
        return [
            run
            for run in sorted(self.flow_runs, key=lambda run: run["expected_start_time"])
            if ("id" not in where or run["id"] in where["id"]["any_"])
            and ("state" not in where or run["state_type"] in where["state"]["type"]["any_"])
            and ("tags" not in where or set(where["tags"]["all_"]) <= set(run["tags"]))
        ]

    def _answer(self, path, body):
        if path == ["flow_runs", "filter"]:
            return self._filtered(body["flow_runs"])
        if path == ["flows", "filter"]:
            return [{"id": name, "name": name} for name in body["flows"]["id"]["any_"]]
        if path == ["task_runs", "filter"]:
            return [{"name": "Find inputs"}, {"name": "Read inputs: members"}, {"name": "Read inputs: curve"}]
        if path[:2] == ["deployments", "name"]:
            return {"id": path[2]}
        again = [run for run in self.flow_runs if run["key"] == body["idempotency_key"]]
        return again[0] if again else self.add(path[1], "SCHEDULED", key=body["idempotency_key"], **body["parameters"])

    def __call__(self, request):
        if not self.answers:
            raise httpx.ConnectError("refused")
        body = json.loads(request.content or "null")
        return httpx.Response(200, json=self._answer(request.url.path.split("/")[2:], body))


@dataclass(frozen=True)
class _Mount(Mount):
    prefect: StandIn = field(default_factory=StandIn)

    def client(self):
        return httpx.Client(base_url=self.api_url, transport=httpx.MockTransport(self.prefect))


def words(response, part=None):
    """The text of a page, or of the section with this id."""
    page = response.text.partition("<main")[2].partition(">")[2].partition("</main>")[0]
    if part:
        page = page.partition(f'id="{part}"')[2].partition(">")[2].partition("</section>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def links(response):
    return [html.unescape(link) for link in re.findall(r'href="(/fund[^"]*)"', response.text)]


class Visitor(TestClient):
    def __init__(self, folder, *, logged_in=True, base_url="http://127.0.0.1", **mount):
        self.mount = _Mount(folder, TOKEN, "http://127.0.0.1/api", password=PASSWORD, **mount)
        super().__init__(site.create(self.mount), base_url=base_url)
        self.prefect = self.mount.prefect
        if logged_in:
            self.get(f"/fund?token={TOKEN}", follow_redirects=False)

    def read(self, address, part=None):
        response = self.get(address)
        assert response.status_code == 200, words(response)
        return words(response, part)

    def fill(self, address, **fields):
        """Opens the form at an address, and sends it with these fields."""
        hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', self.get(address).text))
        return self.post(address, data=hidden | fields)
