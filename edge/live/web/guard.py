"""What every request passes before it reaches a route: host, origin, size and token."""

import asyncio
import hashlib
from http import HTTPStatus
from urllib.parse import quote, urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from edge.live.web.tokens import Rights, Tokens

MAX_BODY_BYTES = 16 * 1024
MAX_TARGET_BYTES = 8 * 1024
BODY_TIMEOUT_S = 10.0
COOKIE_PREFIX = "cellpace-"
COOKIE_LIFE_S = 400 * 24 * 3600

SECURITY_HEADERS = {
    # Trusted Types make the browser refuse to parse any string as markup.
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """ASGI middleware. It leaves the request's `Rights` in its state, for the routes to check."""

    def __init__(self, app: ASGIApp, hosts: set[str], tokens: Tokens | None) -> None:
        self._app = app
        self._hosts = hosts
        self._tokens = tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        send = _with_security_headers(send)
        request = Request(scope, receive)
        try:
            self._check_host(request)
            _check_origin(request)
            body = await _read_body(request)
        except HTTPException as refusal:
            closing = {"Connection": "close"}
            answer = JSONResponse({"detail": refusal.detail}, refusal.status_code, closing)
            return await answer(scope, receive, send)

        request.state.rights = self._rights_of(request)
        app = self._sign_in(request) or self._app
        return await app(scope, _replaying(body, receive), send)

    def _check_host(self, request: Request) -> None:
        """Refuse a name that isn't ours, by which a foreign page could reach us: DNS rebinding."""
        try:
            host = urlsplit(f"//{request.headers.get('host', '')}").hostname
        except ValueError:
            host = None
        if host not in self._hosts and host != request.scope["server"][0]:
            detail = "Unknown host. If the name is this PC's, add it to allowed_hosts under [web]."
            raise HTTPException(HTTPStatus.BAD_REQUEST, detail)

    def _rights_of(self, request: Request) -> Rights:
        if self._tokens is None:
            return Rights(is_supervisor=True)
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        cookies = [v for name, v in request.cookies.items() if name.startswith(COOKIE_PREFIX)]
        bearers = [bearer.strip()] if scheme.lower() == "bearer" else []
        return self._tokens.rights_of(cookies + bearers)

    def _sign_in(self, request: Request) -> Response | None:
        """Move a token from the address into a cookie, out of sight and of scripts' reach."""
        # People paste the whole link into the form as readily as the token.
        token = request.query_params.get("token", "").rpartition("token=")[2].strip()
        if not self._tokens or request.method != "GET" or self._tokens.rights_of([token]).are_none:
            return None
        path = "/" + quote(request.scope["path"].lstrip("/"))
        answer = RedirectResponse(path, HTTPStatus.SEE_OTHER)
        # A cookie for each token: one tablet may serve two workers, and one PC two cells.
        name = COOKIE_PREFIX + hashlib.sha256(token.encode()).hexdigest()[:8]
        is_https = request.scope["scheme"] == "https"
        answer.set_cookie(name, token, COOKIE_LIFE_S, secure=is_https, httponly=True)
        return answer


def _check_origin(request: Request) -> None:
    """Refuse a change that a foreign page asks for. Browsers say so; scripts say nothing."""
    if request.method in ("GET", "HEAD"):
        return
    host = request.headers["host"].lower()
    origin = request.headers.get("origin")
    is_foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    if is_foreign or request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise HTTPException(HTTPStatus.FORBIDDEN, "Changes from another origin are refused.")


async def _read_body(request: Request) -> bytes:
    if len(request.scope["raw_path"]) + len(request.scope["query_string"]) > MAX_TARGET_BYTES:
        raise HTTPException(414, f"An address has at most {MAX_TARGET_BYTES} bytes.")
    too_large = HTTPException(413, f"A request body has at most {MAX_BODY_BYTES} bytes.")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_TIMEOUT_S):
            while (message := await request.receive())["type"] == "http.request":
                body += message.get("body", b"")
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
                if not message.get("more_body"):
                    return bytes(body)
    except TimeoutError:
        pass
    raise HTTPException(HTTPStatus.REQUEST_TIMEOUT, "The request body never ended.")


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread = [{"type": "http.request", "body": body}]

    async def receive_again() -> Message:
        return unread.pop() if unread else await receive()

    return receive_again


def _with_security_headers(send: Send) -> Send:
    async def send_securely(message: Message) -> None:
        if message["type"] == "http.response.start":
            MutableHeaders(scope=message).update(SECURITY_HEADERS)
        await send(message)

    return send_securely
