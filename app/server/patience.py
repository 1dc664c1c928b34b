"""Repeats a request that found Prefect's SQLite database busy.

Prefect rolls such a request back and answers 503. Its client would then sleep for two seconds or more, and its UI
would show an error, though the other writer needs only milliseconds.
"""

import asyncio

from levetid.app.server.guard import App, Message, Receive, Send

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)


async def _is_turned_away(app: App, scope: Message, heard: list[Message], receive: Receive, send: Send) -> bool:
    """`heard` is what earlier tries have read of the request. An answer of 503 is not sent."""
    unread, busy = list(heard), False

    async def again() -> Message:
        if unread:
            return unread.pop(0)
        heard.append(await receive())
        return heard[-1]

    async def unless_busy(message: Message) -> None:
        nonlocal busy
        busy = busy or message.get("status") == 503
        if not busy:
            await send(message)

    try:
        await app(dict(scope), again, unless_busy)
    except Exception:
        # Starlette raises the error that it has answered for.
        if not busy:
            raise
    return busy


def repeating(app: App) -> App:
    async def patient(scope: Message, receive: Receive, send: Send) -> None:
        heard: list[Message] = []
        for pause in _PAUSES if scope["type"] == "http" else ():
            if not await _is_turned_away(app, scope, heard, receive, send):
                return
            await asyncio.sleep(pause)

        async def replayed() -> Message:
            return heard.pop(0) if heard else await receive()

        await app(scope, replayed, send)

    return patient
