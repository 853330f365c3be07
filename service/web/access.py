"""Who may read and who may write."""

import hmac
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from pydantic import SecretStr

from service.config.connections import Service
from service.config.schema import is_loopback


def check_access(request: Request, settings: Service, *, writing: bool) -> None:
    """The write token also reads."""
    if settings.write_token if writing else settings.read_token:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        given = given.strip() if scheme.lower() == "bearer" else ""
        may_write, may_read = (
            _matches(given, settings.write_token),
            _matches(given, settings.read_token),
        )
        if may_write or (may_read and not writing):
            return
        if may_read:
            raise HTTPException(403, "the read token cannot write")
        raise HTTPException(
            401, "send the header Authorization: Bearer <token>", {"WWW-Authenticate": "Bearer"}
        )
    # With no token, a browser on this machine is the way in, so refuse what other sites send.
    host = request.headers.get("host", "")
    if not settings.allow_anonymous and host and not is_loopback(_host_name(host)):
        raise HTTPException(403, "without a token, only requests addressed to loopback are served")
    origin = request.headers.get("origin")
    if writing and origin is not None and origin.partition("://")[2] != host:
        raise HTTPException(403, "a page on another origin cannot write")


def _matches(given: str, token: SecretStr | None) -> bool:
    return token is not None and hmac.compare_digest(
        given.encode(), token.get_secret_value().encode()
    )


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
