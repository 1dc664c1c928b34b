"""What the pages ask of Prefect, through its REST API, so that it is the same wherever the server is."""

import datetime
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import httpx

from levetid.app.server.mount import Mount
from levetid.findings.refusal import RefusalError

FAILED = ("FAILED", "CRASHED")
_UNDER_WAY = ("PENDING", "RUNNING", "PAUSED", "CANCELLING")
_MOST = 200
_SECONDS = 10


class NoAnswerError(RefusalError):
    """The store can still be shown."""


@dataclass(frozen=True)
class FlowRun:
    """`at` is when it was due. `waiting` names the file that it waits for, and `published` is its run in the store."""

    id: str
    flow: str
    name: str
    state: str
    message: str
    at: datetime.datetime
    parameters: dict[str, Any]
    stage: str
    waiting: str
    published: str

    @property
    def has_ended(self) -> bool:
        return self.state not in ("SCHEDULED", *_UNDER_WAY)


class Orchestrator:
    def __init__(self, mount: Mount, fund_name: str) -> None:
        self._mount = mount
        # A server elsewhere may have other funds' runs too.
        self._ours = {"tags": {"all_": [f"fund: {fund_name}"]}} if mount.ui_url else {}

    def _call(self, path: str, body: dict[str, Any] | None = None) -> Any:
        """None if Prefect has no such thing."""
        try:
            with self._mount.client() as client:
                answer = client.request("GET" if body is None else "POST", path, json=body, timeout=_SECONDS)
            return None if answer.status_code == 404 else answer.raise_for_status().json()
        except httpx.HTTPStatusError as error:
            raise NoAnswerError(f"The Prefect server answered with status {error.response.status_code}.") from None
        except (httpx.HTTPError, ValueError):
            raise NoAnswerError("The Prefect server does not answer.") from None

    def _flow_runs(self, where: dict[str, Any], sort: str = "EXPECTED_START_TIME_DESC") -> list[FlowRun]:
        rows = self._call("flow_runs/filter", {"flow_runs": where | self._ours, "sort": sort, "limit": _MOST})
        if not rows:
            return []
        used = {"flows": {"id": {"any_": sorted({row["flow_id"] for row in rows})}}}
        flows = {flow["id"]: flow["name"] for flow in self._call("flows/filter", used)}
        return [
            FlowRun(
                row["id"],
                flows[row["flow_id"]],
                row["name"],
                row["state_type"],
                row["state"]["message"] or "",
                datetime.datetime.fromisoformat(row["expected_start_time"] or row["created"]),
                row["parameters"],
                *((row["labels"] or {}).get(f"levetid.{label}", "") for label in ("stage", "waiting", "run")),
            )
            for row in rows
            if flows[row["flow_id"]] in ("annual", "quarterly", "rating", "rerun")
        ]

    def failed(self) -> list[FlowRun]:
        """The newest, first."""
        return self._flow_runs({"state": {"type": {"any_": FAILED}}})

    def unfinished(self) -> list[FlowRun]:
        """Under way or still to come, the earliest first."""
        return self._flow_runs({"state": {"type": {"any_": ["SCHEDULED", *_UNDER_WAY]}}}, "EXPECTED_START_TIME_ASC")

    def flow_run(self, flow_run: UUID) -> FlowRun | None:
        return next(iter(self._flow_runs({"id": {"any_": [str(flow_run)]}})), None)

    def steps_done(self, flow_run: FlowRun) -> list[str]:
        query = {"flow_runs": {"id": {"any_": [flow_run.id]}}, "sort": "EXPECTED_START_TIME_ASC", "limit": _MOST}
        stages = (task["name"].partition(": ")[0] for task in self._call("task_runs/filter", query) or ())
        return [stage for stage in dict.fromkeys(stages) if stage != flow_run.stage]

    def start(self, flow: str, parameters: dict[str, Any], once: str) -> str:
        """Returns the flow run's id. A form that is sent twice has the same `once`, and starts one run."""
        if not (deployment := self._call(f"deployments/name/{self._mount.deployment(flow)}")):
            raise RefusalError(f"Prefect has no deployment of the flow {flow}. Start `levetid serve` again.")
        given = {name: value for name, value in parameters.items() if value not in (None, "", [])}
        body = {"parameters": given, "idempotency_key": once}
        return str(self._call(f"deployments/{deployment['id']}/create_flow_run", body)["id"])

    def link(self, flow_run: str = "") -> str:
        """Our own server has Prefect's present UI under /v2, and its old one beside it."""
        ui = self._mount.ui_url or "/v2"
        return f"{ui}/runs/flow-run/{flow_run}" if flow_run else f"{self._mount.ui_url}/"
