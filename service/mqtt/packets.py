"""The two packets of MQTT 3.1.1 that come and go in bulk: PUBLISH and PUBACK."""

import struct
from collections.abc import Iterable, Sequence

from paho.mqtt.client import PUBACK, PUBLISH

_RETAIN, _QOS_1, _QOS = 0x01, 0x02, 0x06
_ACKNOWLEDGEMENT = struct.Struct("!BBH")

Published = tuple[str, bytes, bool, int]  # topic, payload, retained, and the id or 0 at QoS 0


def take_whole(unread: bytearray) -> list[tuple[bytes, int]]:
    """Remove the whole packets, and give each with where its body starts."""
    packets, start, size = [], 0, len(unread)
    while start + 2 <= size:
        length, body = unread[start + 1], start + 2
        if length > 127:
            length &= 127
            while unread[body - 1] > 127 and body < size:
                if body - start > 4:
                    raise ConnectionError("a packet's length is malformed")
                length, body = length | (unread[body] & 127) << 7 * (body - start - 1), body + 1
        if unread[body - 1] > 127 or body + length > size:
            break
        packets.append((bytes(unread[start : body + length]), body - start))
        start = body + length
    del unread[:start]
    return packets


def published(packet: bytes, body: int) -> Published:
    """A topic that is not UTF-8 is given as an empty one."""
    named = body + 2 + int.from_bytes(packet[body : body + 2])
    payload = named + 2 if packet[0] & _QOS else named
    if payload > len(packet):
        raise ConnectionError("a message is shorter than its header")
    try:
        topic = packet[body + 2 : named].decode()
    except UnicodeDecodeError:
        topic = ""
    return topic, packet[payload:], packet[0] & _RETAIN > 0, int.from_bytes(packet[named:payload])


def acknowledgements(message_ids: Iterable[int]) -> bytes:
    return b"".join([_ACKNOWLEDGEMENT.pack(PUBACK, 2, each) for each in message_ids])


def publications(messages: Sequence[tuple[str, str, bool]]) -> bytes:
    """Of topics, payloads and retain flags, at QoS 1, with ids from 1."""
    packets = bytearray()
    for number, (topic, payload, retain) in enumerate(messages, 1):
        name, body = topic.encode(), payload.encode()
        packets.append(PUBLISH | _QOS_1 | retain)
        length = len(name) + len(body) + 4
        while length > 127:
            packets.append(length & 127 | 128)
            length >>= 7
        packets += b"%c%b%b%b%b" % (length, len(name).to_bytes(2), name, number.to_bytes(2), body)
    return bytes(packets)
