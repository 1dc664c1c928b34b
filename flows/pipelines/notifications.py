"""Telling someone that a served run failed."""

from pathlib import Path
from typing import Any

from prefect.blocks.core import Block
from prefect.client.schemas.objects import FlowRun, State
from prefect.logging.loggers import flow_run_logger

from levetid.flows.pipelines import pipeline
from levetid.flows.served import notification_blocks


def send(flow_run: FlowRun, state: State[Any], fund: Path) -> None:
    """A run from the command line fails in front of its user, and notifies nobody."""
    if flow_run.deployment_id is None:
        return
    subject = f"levetid: {flow_run.name} failed in {fund.name}"
    for slug in notification_blocks():
        try:
            block: Any = Block.load(slug, _sync=True)  # type: ignore[call-arg]
            block.notify(f"{subject}\n{state.message}", subject, _sync=True)
        except Exception as error:
            # The error's text may hold the block's secret address.
            flow_run_logger(flow_run).error("Could not notify through %s: %s.", slug, type(error).__name__)


def notify(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    send(flow_run, state, pipeline.caller().fund)
