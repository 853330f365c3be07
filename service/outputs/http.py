"""What the HTTP outputs share."""

import base64
import ssl
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr
from urllib3 import exceptions

TIMEOUT = 10.0


def split_credentials(
    url: SecretStr, username: str | None = None, password: SecretStr | None = None
) -> tuple[str, dict[str, str]]:
    """The URL without its user and password, and the header that carries them instead."""
    parts = urlsplit(url.get_secret_value())
    bare = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    user = username or unquote(parts.username or "")
    secret = password.get_secret_value() if password else unquote(parts.password or "")
    encoded = base64.b64encode(f"{user}:{secret}".encode()).decode()
    return bare, {"Authorization": f"Basic {encoded}"} if user else {}


def describe(error: BaseException) -> str:
    """The cause in a few words. The library's own text quotes the URL, which may hold a key."""
    if isinstance(error, exceptions.NewConnectionError):
        return "it cannot be reached"
    if isinstance(error, exceptions.TimeoutError):
        return f"it did not answer in {TIMEOUT:g} s"
    if isinstance(error, exceptions.SSLError | ssl.SSLError):
        return "TLS failed; check its certificate and ca_file"
    return f"the connection failed ({type(error).__name__})"
