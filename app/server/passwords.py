"""Lets the server's password hold any letter.

Prefect fails on a password that is not ASCII, and its UI sends Latin-1 where its client sends UTF-8. So Prefect is
given a random key, which takes the place of the password in each request that has the right one.
"""

import base64
import hmac
import json
import unicodedata
from contextlib import suppress

from levetid.app.server.guard import App, Message, Receive, Send


def _composed(text: str) -> bytes:
    """A keyboard may give å as one character or as two."""
    return unicodedata.normalize("NFC", text).encode(errors="surrogatepass")


def is_password(given: str, password: str) -> bool:
    return hmac.compare_digest(_composed(given), _composed(password))


def _decoded(credentials: str | bytes) -> str:
    try:
        raw = base64.b64decode(credentials, validate=True)
    except ValueError:
        return ""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def exchanging(app: App, password: str, key: str) -> App:
    def exchanged(given: str) -> str:
        if is_password(given, password):
            return key
        return given if given.isascii() else "wrong"

    def header(value: bytes) -> bytes:
        return b"Basic " + base64.b64encode(exchanged(_decoded(value.partition(b" ")[2])).encode())

    async def gate(scope: Message, receive: Receive, send: Send) -> None:
        greeted = False

        async def greeting() -> Message:
            """A websocket's first message has the password, which the UI sends in base64."""
            nonlocal greeted
            message = await receive()
            if not greeted and message["type"] == "websocket.receive":
                greeted = True
                with suppress(ValueError, KeyError, TypeError):
                    said = json.loads(message["text"])
                    token = key if is_password(_decoded(said["token"]), password) else exchanged(said["token"])
                    return {**message, "text": json.dumps(said | {"token": token})}
            return message

        if scope["type"] == "http":
            headers = [(name, header(text) if name == b"authorization" else text) for name, text in scope["headers"]]
            scope = {**scope, "headers": headers}
        await app(scope, greeting if scope["type"] == "websocket" else receive, send)

    return gate
