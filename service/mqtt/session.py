"""One connection to a broker.

A session is never reconnected: the next connection is a new object. Message ids start again with
each connection, so a late acknowledgement must have no way to reach the next one.
"""

import socket
import ssl
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from paho.mqtt.enums import CallbackAPIVersion

from service.config.connections import Mqtt
from service.config.schema import HostPort
from service.mqtt.bulk import BulkClient
from service.mqtt.packets import Published

_TIMEOUT = 10.0
_IN_FLIGHT = 200
_CONNECTED, _PUBLISHED = 0, -2  # beside the ids of subscriptions


class BrokerError(Exception):
    """The broker cannot be reached, or has said no."""


@dataclass(frozen=True)
class Endpoint:
    address: HostPort
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    @classmethod
    def of(cls, settings: Mqtt) -> Self:
        """Raises `OSError` for a certificate or key that cannot be loaded."""
        password = settings.password.get_secret_value() if settings.password else None
        if settings.url is None:
            tls = None
            if settings.cert_file:  # our own broker: trust its certificate, whatever name it bears
                tls = ssl.create_default_context(cafile=settings.cert_file)
                tls.check_hostname = False
                tls.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
            return cls(settings.listen.reachable, settings.username, password, tls)
        url, tls = urlsplit(settings.url.get_secret_value()), None
        if url.scheme == "mqtts":
            tls = ssl.create_default_context(cafile=settings.ca_file)
            if settings.cert_file:
                tls.load_cert_chain(settings.cert_file, settings.key_file)
        return cls(
            HostPort(url.hostname or "", url.port or (8883 if tls else 1883)),
            settings.username or (url.username and unquote(url.username)),
            password or (url.password and unquote(url.password)),
            tls,
        )


class Session:
    """Connected once constructed. With `on_messages` it persists, and acknowledges by hand."""

    def __init__(
        self,
        endpoint: Endpoint,
        client_id: str,
        on_messages: Callable[["Session", list[Published]], None] | None = None,
    ) -> None:
        self._changed = threading.Condition()
        self._answers: dict[int, list[Any]] = {}
        self._lost, self._unacknowledged = False, 0
        self._client = client = BulkClient(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=on_messages is None,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.on_connect = lambda _c, _u, flags, code, _p: self._answer(_CONNECTED, [code, flags])
        client.on_subscribe = lambda _c, _u, mid, codes, _p: self._answer(mid, codes)
        client.on_unsubscribe = lambda _c, _u, mid, codes, _p: self._answer(mid, codes)
        client.on_acknowledged = self._count_down
        client.on_disconnect = lambda *_: self._lose()
        client.on_published = partial(on_messages, self) if on_messages else lambda _: None
        if endpoint.username:
            client.username_pw_set(endpoint.username, endpoint.password)
        if endpoint.tls:
            client.tls_set_context(endpoint.tls)
            client.tls_insecure_set(not endpoint.tls.check_hostname)
        try:
            client.connect(*endpoint.address, keepalive=30)
            client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # type: ignore[union-attr]
        except (OSError, UnicodeError) as error:
            raise BrokerError(f"cannot connect to {endpoint.address}: {error}") from None
        client.loop_start()  # from here on, a backlog may be delivered and acknowledged
        try:
            code, flags = self._await(_CONNECTED)
            self.resumed: bool = flags.session_present
            if code.is_failure:
                raise BrokerError(f"{endpoint.address} refused the connection: {code}")
        except BrokerError:
            self.close()
            raise

    @property
    def alive(self) -> bool:
        """paho's own `is_connected` stays true after its thread has died."""
        thread = self._client._thread
        return not self._lost and thread is not None and thread.is_alive()

    def subscribe(self, filters: Sequence[str]) -> None:
        _, mid = self._client.subscribe([(each, 1) for each in filters])
        codes = self._await(mid or -1)
        for each, code in zip(filters, codes, strict=False):
            if code.is_failure or code.value < 1:
                raise BrokerError(f"the broker did not grant QoS 1 on {each}: {code}")
        # The broker may still hold the plain form of these, which would bring every message.
        if plain := [each.split("/", 2)[2] for each in filters if each.startswith("$share/")]:
            self._await(self._client.unsubscribe(plain)[1] or -1)

    def acknowledge(self, message_ids: Sequence[int]) -> None:
        if self.alive:
            self._client.ack_all(message_ids)

    def publish(self, messages: Sequence[tuple[str, str, bool]]) -> None:
        """Send topics, payloads and retain flags at QoS 1, and wait until the broker has them."""
        for start in range(0, len(messages), _IN_FLIGHT):
            part = messages[start : start + _IN_FLIGHT]
            self._unacknowledged = len(part)
            self._client.publish_all(part)
            self._await(_PUBLISHED)

    def close(self) -> None:
        """Acknowledgements already given go out first."""
        self._client.disconnect()
        if thread := self._client._thread:
            thread.join(1.0)
        self._lose()

    def _count_down(self, acknowledged: int) -> None:
        self._unacknowledged -= acknowledged
        if not self._unacknowledged:
            self._answer(_PUBLISHED, [])

    def _answer(self, message_id: int, codes: list[Any]) -> None:
        with self._changed:
            self._answers[message_id] = codes
            self._changed.notify_all()

    def _lose(self) -> None:
        with self._changed:
            self._lost = True
            self._changed.notify_all()

    def _await(self, key: int) -> list[Any]:
        with self._changed:
            while key not in self._answers:
                left = self._unacknowledged
                if self._lost:
                    raise BrokerError("the broker closed the connection")
                if not self._changed.wait(_TIMEOUT) and self._unacknowledged == left:
                    raise BrokerError(f"the broker did not answer in {_TIMEOUT:g} s")
            return self._answers.pop(key)
