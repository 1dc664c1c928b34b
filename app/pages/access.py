"""Who gets in: the link's token or the server's password gives a session, and each form must come from our pages."""

import base64
import hashlib
import re
import secrets
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from levetid.app.pages.visit import Visit, go_to
from levetid.app.server.mount import Mount
from levetid.app.server.passwords import is_password

_LARGEST_FORM = 65_536


def _ours(address: str) -> str:
    """After a login the browser goes on only to one of these pages."""
    return address if re.fullmatch(r"/fund([/?][\w/?=&.%+-]*)?", address, re.ASCII) else "/fund"


def _asked_for(request: Request) -> str:
    query = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
    return _ours(quote(request.scope["path"].rstrip("/")) + (f"?{query}" if query else ""))


async def _form(request: Request) -> dict[str, str] | None:
    """None if it is larger than any of ours."""
    body = b""
    async for more in request.stream():
        if len(body := body + more) > _LARGEST_FORM:
            return None
    return {name: value.strip() for name, value in parse_qsl(body.decode(errors="replace"), keep_blank_values=True)}


class Gate:
    """Sessions end with the server, as its token does."""

    def __init__(self, mount: Mount) -> None:
        self._mount, self._form_key = mount, secrets.token_urlsafe(24)
        self._sessions: set[str] = set()
        # A browser shares a host's cookies between its ports, so each fund has a name of its own.
        self._cookie = f"levetid-{hashlib.sha256(bytes(mount.fund)).hexdigest()[:8]}"

    def _is_secret(self, given: str) -> bool:
        return any(is_password(given, secret) for secret in (self._mount.token, self._mount.password) if secret)

    def _is_known(self, request: Request) -> bool:
        """A script may send the password as Prefect's clients do."""
        if request.cookies.get(self._cookie) in self._sessions:
            return True
        scheme, _, credentials = request.headers.get("authorization", "").partition(" ")
        try:
            return scheme.lower() == "basic" and self._is_secret(base64.b64decode(credentials).decode())
        except ValueError:
            return False

    def _let_in(self, request: Request, onward: str) -> Response:
        response, session = go_to(onward), secrets.token_urlsafe(32)
        self._sessions.add(session)
        public = self._mount.public_url or ""
        secure = public == f"https://{request.headers.get('host')}" or request.url.scheme == "https"
        # Lax, so that a link from a Prefect UI on another host arrives logged in. No GET changes anything.
        response.set_cookie(self._cookie, session, path="/fund", httponly=True, samesite="lax", secure=secure)
        return response

    def _let_out(self, request: Request) -> Response:
        self._sessions.discard(request.cookies.get(self._cookie, ""))
        response = go_to("/fund")
        response.delete_cookie(self._cookie, path="/fund")
        return response

    def _login(self, request: Request, onward: str, *, wrong: bool) -> Response:
        values = {"onward": onward, "wrong": wrong, "has_password": bool(self._mount.password)}
        return Visit(request).page("login", status=401, **values)

    def _decide(self, request: Request, form: dict[str, str] | None) -> Response | None:
        path, posted = request.scope["path"], request.method not in ("GET", "HEAD")
        if posted and path == "/fund/login":
            given, onward = (form or {}).get("password", ""), _ours((form or {}).get("onward", ""))
            # The whole link may be pasted, too.
            if self._is_secret(given) or self._is_secret(given.rpartition("token=")[2]):
                return self._let_in(request, onward)
            return self._login(request, onward, wrong=True)
        token = None if posted else request.query_params.get("token")
        if token and is_password(token, self._mount.token):
            return self._let_in(request, _asked_for(request))
        if not self._is_known(request):
            return self._login(request, "/fund" if posted else _asked_for(request), wrong=token is not None)
        request.state.form_key, request.state.form = self._form_key, form or {}
        if not posted:
            return go_to(_asked_for(request)) if token is not None or path.endswith("/") else None
        if form is None or not is_password(form.get("form_key", ""), self._form_key):
            visit = Visit(request)
            return visit.problem("refused", visit.say("page.problem.forged"), status=403)
        return self._let_out(request) if path == "/fund/logout" else None

    async def stop(self, request: Request) -> Response | None:
        """The answer to a request that goes no further. One that does has `form` and `form_key` in its state."""
        return await run_in_threadpool(self._decide, request, await _form(request))
