"""Keeps web pages from other origins away from the API."""

import ipaddress
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any
from urllib.parse import urlsplit

Message = MutableMapping[str, Any]
Send = Callable[[Message], Awaitable[None]]
Receive = Callable[[], Awaitable[Message]]
App = Callable[[Message, Receive, Send], Awaitable[None]]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _allowed(headers: dict[bytes, bytes], public_url: str | None, *, loopback: bool) -> bool:
    host, origin = (headers.get(name, b"").decode("latin-1").lower() for name in (b"host", b"origin"))
    try:
        name = urlsplit(f"//{host}").hostname or ""
        # A page can point a name of its own at 127.0.0.1, and is then its own origin.
        if loopback and not is_loopback(name) and not (public_url and name == urlsplit(public_url).hostname):
            return False
        return not origin or origin == public_url or urlsplit(origin).netloc == host
    except ValueError:
        return False


async def answer(send: Send, status: int, text: str, *headers: tuple[bytes, bytes]) -> None:
    plain = (b"content-type", b"text/plain; charset=utf-8")
    await send({"type": "http.response.start", "status": status, "headers": [plain, *headers]})
    await send({"type": "http.response.body", "body": text.encode()})


def same_origin_only(app: App, public_url: str | None, *, loopback: bool) -> App:
    """CORS alone only hides the answer: it stops neither a plain POST nor a websocket."""

    async def guarded(scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or _allowed(dict(scope["headers"]), public_url, loopback=loopback):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            remedy = "Behind a proxy, set server.public_url in levetid.toml to the address that browsers use."
            await answer(send, 403, f"Only the server's own pages may call it. {remedy}")

    return guarded
