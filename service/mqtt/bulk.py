"""paho's client, with one system call and one callback for many packets.

It otherwise makes five calls for each. This leans on two of paho's private methods, so
pyproject.toml bounds its version closely.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from paho.mqtt.client import PINGRESP, PUBACK, PUBLISH, Client
from paho.mqtt.enums import MQTTErrorCode

from service.mqtt.packets import Published, acknowledgements, publications, published, take_whole

_READ_BYTES = 65536


class BulkClient(Client):
    """It reads PUBLISH and PUBACK itself, and leaves the other packets to paho."""

    on_acknowledged: Callable[[int], None]  # with how many
    on_published: Callable[[list[Published]], None]
    _for_paho, _reassured = b"", 0.0

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._unread = bytearray()

    def ack_all(self, message_ids: Iterable[int]) -> None:
        if packets := acknowledgements(message_ids):
            self._packet_queue(PUBACK, packets, 0, 1)

    def publish_all(self, messages: Sequence[tuple[str, str, bool]]) -> None:
        """Wait for them all to be acknowledged before sending more."""
        if packets := publications(messages):
            self._packet_queue(PUBLISH, packets, 0, 1)

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        outcome = super().loop_read(max_packets)
        while not outcome and self._for_paho and self.socket():
            outcome = super().loop_read(max_packets)
        return outcome

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self._for_paho:
            if not (received := super()._sock_recv(_READ_BYTES)):
                return b""
            self._unread += received
            self._sort_out()
            if not self._for_paho:
                raise BlockingIOError
        part, self._for_paho = self._for_paho[:bufsize], self._for_paho[bufsize:]
        return part

    def _sort_out(self) -> None:
        messages, acknowledged = [], 0
        for packet, body in take_whole(self._unread):
            if packet[0] & 0xF0 == PUBLISH:
                messages.append(published(packet, body))
            elif packet[0] == PUBACK:
                acknowledged += 1
            else:
                self._for_paho += packet
        if time.monotonic() > self._reassured + 1 and self.is_connected():
            # Behind a backlog the true answer to a ping comes late, and paho would hang up.
            self._for_paho, self._reassured = (
                self._for_paho + bytes([PINGRESP, 0]),
                time.monotonic(),
            )
        if messages:
            self.on_published(messages)
        if acknowledged:
            self.on_acknowledged(acknowledged)
