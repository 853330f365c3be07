"""Our many-packets-at-once client, against plain paho through a real broker."""

from service.config.schema import HostPort
from service.mqtt.session import Endpoint, Session
from tests.system.servers import eventually

LENGTHS = [0, 1, 120, 121, 122, 16_377, 16_378, 70_000, 2_100_000]  # about each length's encoding


def test_every_length_arrives_whole_and_in_order(mosquitto, sensor, cleanup):
    endpoint, heard = Endpoint(HostPort("127.0.0.1", mosquitto.port)), []
    listener = Session(endpoint, "in", lambda _, messages: heard.extend(messages))
    speaker, witness = Session(endpoint, "out"), sensor(mosquitto.port, listen="é")
    cleanup.callback(speaker.close)
    listener.subscribe(["é"])
    payloads = ["x" * length for length in LENGTHS] + [f"ø{k}" for k in range(450)]
    speaker.publish([("é", payload, False) for payload in payloads])
    eventually(lambda: len(witness.messages) == len(heard) == len(payloads))
    assert [message.payload.decode() for message in witness.messages] == payloads
    assert [each[:3] for each in heard] == [("é", text.encode(), False) for text in payloads]

    listener.acknowledge([each[-1] for each in heard[:-1]])
    listener.subscribe(["é"])  # its answer shows that the broker has read what came before
    listener.close()
    heard.clear()
    cleanup.callback(Session(endpoint, "in", lambda _, messages: heard.extend(messages)).close)
    assert eventually(lambda: heard)[0][1].decode() == payloads[-1]
