"""The fund's pages under /fund, and Prefect at every other address."""

import asyncio
import importlib
from collections.abc import Callable
from functools import cache

from levetid.app.server.guard import App, Message, Receive, Send, answer
from levetid.app.server.mount import Mount


def with_pages(prefect: App | None, mount: Mount, wake: Callable[[], None]) -> App:
    """`wake` is called after each request that may have asked for a run."""

    @cache
    def pages() -> App:
        site: App = importlib.import_module("levetid.app.pages.site").create(mount)
        return site

    loading = asyncio.Lock()

    async def routed(scope: Message, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        ours = scope["type"] == "http" and f"{path}/".startswith("/fund/")
        if ours:
            async with loading:
                site = await asyncio.to_thread(pages)
            await site(scope, receive, send)
        elif prefect:
            await prefect(scope, receive, send)
        elif scope["type"] == "http":
            await answer(send, 307, "The fund's pages are under /fund.", (b"location", b"/fund"))
        if scope.get("method") == "POST" and (ours or path.endswith("/create_flow_run")):
            wake()

    return routed
