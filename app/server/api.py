"""Plain calls to Prefect's REST API, for code that need not wait for Prefect to be imported."""

from __future__ import annotations

import base64
import os
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from levetid.app.server.guard import is_loopback

if TYPE_CHECKING:
    import httpx


def deployment_name(flow: str, label: str | None) -> str:
    return f"{flow}-{label}" if label else flow


def client(url: str, auth: str | None, timeout: float = 30) -> httpx.Client:
    import httpx

    headers = {}
    if auth:
        headers["Authorization"] = f"Basic {base64.b64encode(auth.encode()).decode()}"
    elif key := os.environ.get("PREFECT_API_KEY"):
        headers["Authorization"] = f"Bearer {key}"
    # A company's web proxy cannot reach a server on this machine.
    by_proxy = not is_loopback(urlsplit(url).hostname or "")
    return httpx.Client(base_url=url, headers=headers, timeout=timeout, trust_env=by_proxy)
