"""Start taking measurements from the broker, in the way that the settings ask for."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Protocol

from service.config.schema import urls_in
from service.fleet import Fleet
from service.identity import client_id, store_name
from service.ingest.intake import inputs_of
from service.ingest.subscriber import Subscriber
from service.measurement import Message
from service.mqtt.embedded import LULL
from service.mqtt.session import Endpoint
from service.store.database import Database
from service.workers import Workers

log = logging.getLogger(__name__)


class Listener(Protocol):
    fault: str | None
    connected_since: float | None

    @property
    def waiting(self) -> int: ...


def listen(
    fleet: Callable[[], Fleet],
    database: Database,
    endpoints: Sequence[Endpoint],
    accept: Callable[[Sequence[Message]], object],
    workers: Workers,
    stack: ExitStack,
) -> Listener:
    settings = fleet().settings
    mqtt = settings.mqtt
    prefix = f"$share/{mqtt.shared_group}/" if mqtt.shared_group else ""

    def filters() -> list[str]:
        return list(dict.fromkeys(prefix + each.subscription for each in inputs_of(fleet())))

    if mqtt.nats_url:
        from service.mqtt.jetstream import StreamSubscriber

        urls = urls_in(mqtt.nats_url)
        stream = StreamSubscriber(urls, endpoints, store_name(database), filters, accept)
        workers.start("ingest", partial(stream.stay_connected, workers.stopping))
        return stream
    if mqtt.url and not prefix and database.has_members(fleet().fingerprint):
        log.warning(
            "another worker uses this store; if it has the same broker, set mqtt.shared_group, "
            "or each takes every message, and an undated reading counts twice"
        )
    bell, name = workers.bell(), client_id(settings, database)
    subscriber = Subscriber(endpoints[0], name, filters, accept, bell, None if mqtt.url else LULL)
    stack.callback(subscriber.close)
    workers.start("mqtt", partial(subscriber.stay_connected, workers.stopping))
    workers.start("ingest", partial(workers.repeat, subscriber.step, bell))
    return subscriber
