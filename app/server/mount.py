"""What the fund's pages are told of the server that they are part of."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from levetid.app.server import api

if TYPE_CHECKING:
    import httpx


@dataclass(frozen=True)
class Mount:
    """`token` and `password` let a person in. `api_url` and `api_auth` are for the pages' own calls to Prefect.

    `ui_url` goes before a link to the Prefect UI, and is empty if that has the pages' origin.
    """

    fund: Path
    token: str = field(repr=False)
    api_url: str
    api_auth: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    ui_url: str = ""
    public_url: str | None = None
    label: str | None = None

    def deployment(self, flow: str) -> str:
        return f"{flow}/{api.deployment_name(flow, self.label)}"

    def client(self) -> httpx.Client:
        return api.client(self.api_url, self.api_auth)
