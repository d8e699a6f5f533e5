"""ASGI middleware that identifies and counts visitors before Streamlit sees them."""

import secrets

from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tl1.ui.server.sessions import CLOSE_CODE
from tl1.ui.server.visitors import COOKIE, VISITORS


def identity(connection: HTTPConnection) -> tuple[str, str]:
    """A connection's cookie and network address. Either may be empty."""
    return connection.cookies.get(COOKIE, ""), connection.client.host if connection.client else ""


class VisitorMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            VISITORS.note_cookie(identity(HTTPConnection(scope))[0])
        serve = self._serve_page if scope["type"] == "websocket" else self._app
        await serve(scope, receive, send)

    async def _serve_page(self, scope: Scope, receive: Receive, send: Send) -> None:
        given, address = identity(HTTPConnection(scope))
        cookie = given or secrets.token_hex(16)

        async def noting() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive":
                VISITORS.note_action(cookie)
            elif message["type"] == "websocket.disconnect":
                scope[CLOSE_CODE] = message.get("code")
            return message

        async def with_cookie(message: Message) -> None:
            if message["type"] == "websocket.accept" and not given:
                header = (
                    b"set-cookie",
                    f"{COOKIE}={cookie}; Path=/; HttpOnly; SameSite=Lax".encode(),
                )
                message = {**message, "headers": [*message.get("headers", ()), header]}
            await send(message)

        VISITORS.connect(cookie, address)
        try:
            await self._app(scope, noting, with_cookie)
        finally:
            VISITORS.disconnect(cookie)
