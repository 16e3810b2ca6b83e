"""Who may ask, and how much they may send. Every request passes here first."""

import hmac
import re
import socket
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from elute.core.errors import InputError
from elute.formats.tabular.intake import MAX_FILE_MB
from elute.language import Text
from elute.web.visit import refusal

LOOPBACK = ("127.0.0.1", "localhost", "::1")
MIN_TOKEN_LENGTH = 12
MAX_FORM_MB = 2

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
        # The hash is that of the empty <style> element into which plotly puts its rules.
        "style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@dataclass(frozen=True)
class Access:
    address: str = "127.0.0.1"
    token: str | None = None
    host_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.token is None:
            if self.address not in LOOPBACK or self.host_names:
                where = self.host_names[0] if self.address in LOOPBACK else self.address
                raise InputError(
                    Text(
                        "Serving at {where} opens the lab to others, so it needs a token.\n"
                        "Set ELUTE_TOKEN, or --token, to a secret of {min_token_length} characters "
                        "or more.",
                        where=where,
                        min_token_length=MIN_TOKEN_LENGTH,
                    )
                )
        elif len(self.token) < MIN_TOKEN_LENGTH or not re.fullmatch("[!-~]+", self.token):
            raise InputError(
                Text(
                    "The token must be at least {min_token_length} characters long: Latin letters, "
                    "digits and signs, with no spaces.",
                    min_token_length=MIN_TOKEN_LENGTH,
                )
            )

    def knows_host(self, request: Request) -> bool:
        """A foreign site can point its own name at this address, but cannot change the Host."""
        found = re.fullmatch(r"(?:\[(.+)\]|([^:]+))(?::\d+)?", request.headers.get("host", ""))
        names = [*LOOPBACK, *self.host_names]
        if self.address not in LOOPBACK:
            reached_at = (request.scope.get("server") or [self.address])[0]
            computer = socket.gethostname()
            names += [self.address, reached_at, computer, f"{computer}.local"]
        return bool(found and (found[1] or found[2]).lower() in map(str.lower, names))

    def admits(self, request: Request) -> bool:
        if self.token is None:
            return True
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return _same(bearer.strip(), self.token)
        name, value = self.cookie
        return _same(request.cookies.get(name, ""), value)

    @property
    def cookie(self) -> tuple[str, str]:
        """Its name and value. Ports share cookies, so each token has a name of its own."""
        digest = hmac.new((self.token or "").encode(), b"elute page", "sha256").hexdigest()
        return f"elute-{digest[:8]}", digest[8:]


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


@dataclass
class Guards:
    app: ASGIApp
    access: Access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refused = self._refuse(Request(scope)) if scope["type"] == "http" else None
        await (refused or self.app)(scope, receive, send_with_headers)

    def _refuse(self, request: Request) -> Response | None:
        if not self.access.knows_host(request):
            return refusal(request, 403, _FOREIGN_HOST)
        if _from_another_site(request):
            return refusal(request, 403, _FOREIGN_ORIGIN)
        # The page's files and words hold nothing of the lab's. It needs them to ask for the token.
        path = request.scope["path"]
        public = path in ("/", "/api/words") or path.startswith("/static/")
        if not public and not self.access.admits(request):
            return refusal(request, 401, _NO_TOKEN, headers={"WWW-Authenticate": "Bearer"})
        return _too_large(request)


def _from_another_site(request: Request) -> bool:
    host, origin = request.headers["host"].lower(), request.headers.get("origin")
    if origin is not None:
        return origin.lower() not in (f"http://{host}", f"https://{host}")
    # An image or a link on another site sends no Origin. It may lead to the page, and no further.
    foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    return foreign and request.scope["path"] != "/"


def _too_large(request: Request) -> Response | None:
    """Judged by the stated length, so that nothing is read first."""
    if "transfer-encoding" in request.headers:
        words = Text("Send a Content-Length.")
        return refusal(request, 411, words)
    limit_mb = MAX_FILE_MB if request.scope["path"] == "/api/runs" else MAX_FORM_MB
    if int(request.headers.get("content-length", 0)) <= limit_mb * 1_000_000:
        return None
    words = Text(
        "This is larger than the limit of {limit_mb} MB. Is it the right file?", limit_mb=limit_mb
    )
    return refusal(request, 413, words)


_FOREIGN_HOST = Text(
    "elute does not answer to this host name. Use the address that `elute serve` printed, or add "
    "the name with --host-name."
)
_FOREIGN_ORIGIN = Text("Requests from other sites are refused.")
_NO_TOKEN = Text("The token is missing or wrong.")
