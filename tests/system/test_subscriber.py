"""The subscriber, against brokers that hold their messages back."""

import time
from functools import partial

import pytest

from service.config.connections import Mqtt
from service.config.schema import HostPort
from service.ingest.subscriber import Subscriber
from service.mqtt import embedded
from service.mqtt.bulk import BulkClient
from service.mqtt.session import Endpoint, Session
from service.workers import Workers
from tests.system.servers import Mosquitto, eventually, free_port


def subscribed(cleanup, endpoint, accept, lull=None):
    workers = Workers()
    subscriber = Subscriber(endpoint, "in", lambda: ["t"], accept, bell := workers.bell(), lull)
    cleanup.callback(subscriber.close)
    cleanup.callback(workers.stop)
    workers.start("mqtt", partial(subscriber.stay_connected, workers.stopping))
    workers.start("ingest", partial(workers.repeat, subscriber.step, bell))
    eventually(lambda: subscriber.fault is None)
    return subscriber


def publish(endpoint, numbers):
    speaker = Session(endpoint, "out")
    speaker.publish([("t", str(k), False) for k in numbers])
    speaker.close()


@pytest.mark.parametrize("window", [1, 20])
def test_a_broker_that_lets_few_be_unacknowledged(make, cleanup, window):
    broker, taken = make(Mosquitto), []
    broker.extra += f"\nmax_inflight_messages {window}"
    endpoint = Endpoint(HostPort("127.0.0.1", broker.start().port))
    subscribed(cleanup, endpoint, taken.extend)
    publish(endpoint, range(300))
    eventually(lambda: len(taken) >= 300)
    assert [int(message.payload) for message in taken] == list(range(300))


def test_a_backlog_that_comes_before_the_connecting_thread_runs_again(make, cleanup, monkeypatch):
    """With a window of one, each message needs the acknowledgement of the one before."""
    broker, taken, start = make(Mosquitto), [], BulkClient.loop_start
    broker.extra += "\nmax_inflight_messages 1"
    endpoint = Endpoint(HostPort("127.0.0.1", broker.start().port))
    earlier = Session(endpoint, "in", lambda *_: None)
    earlier.subscribe(["t"])
    earlier.close()
    publish(endpoint, range(3))

    def start_and_be_held_up(client):
        start(client)
        eventually(lambda: len(taken) == 3)

    monkeypatch.setattr(BulkClient, "loop_start", start_and_be_held_up)
    subscribed(cleanup, endpoint, taken.extend)
    assert [message.payload for message in taken] == [b"0", b"1", b"2"]


def test_a_backlog_comes_though_the_killed_broker_goes_to_sleep_on_it(tmp_path, cleanup):
    """The broker's record of acknowledgements is put back, as a kill leaves it."""
    settings, heard = Mqtt(listen=f"127.0.0.1:{free_port()}"), []
    broker, endpoint = embedded.EmbeddedBroker(settings, tmp_path), Endpoint.of(settings)
    cleanup.callback(broker.stop)
    broker.start()
    listener = Session(endpoint, "in", lambda _, messages: heard.extend(messages))
    listener.subscribe(["t"])
    publish(endpoint, [0])
    time.sleep(2)  # so that the first is delivered again before the others are forgotten
    publish(endpoint, range(1, 1000))
    [record] = tmp_path.glob("broker/**/$MQTT_msgs/obs/*/o.dat")
    eventually(lambda: len({each[1] for each in heard}) == 1000)
    before = eventually(lambda: len(saved := record.read_bytes()) > 4000 and saved)
    listener.acknowledge([number for _, body, _, number in heard if body != b"0"])
    eventually(lambda: len(record.read_bytes()) < 100)
    listener.close()
    publish(endpoint, range(1000, 1200))
    broker.stop()
    record.write_bytes(before)
    broker.start()

    taken = set()

    def slowly(messages):
        time.sleep(0.1)
        taken.update(int(message.payload) for message in messages)

    subscriber = subscribed(cleanup, endpoint, slowly, embedded.LULL)
    since = subscriber.connected_since
    eventually(lambda: taken >= {0, *range(1000, 1200)}, 40)
    assert (subscriber.fault, subscriber.connected_since) == (None, since)
