"""Results (retained) and alerts, back to the broker."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence

from service.config.connections import Mqtt
from service.config.schema import urls_in
from service.mqtt.nodes import first_session
from service.mqtt.session import BrokerError, Endpoint, Session
from service.outputs.delivery import Refused, Unavailable
from service.store.outbox import Item, singly


class MqttOutput:
    """Has a connection of its own, so that a topic the broker objects to cannot stop ingestion."""

    name, batch = "mqtt", 1000

    def __init__(
        self,
        endpoints: Sequence[Endpoint],
        client_id: str,
        missing: Callable[[Mapping[str, str]], list[str]] = lambda _: [],
    ) -> None:
        """`missing` tells which topics do not hold their payloads, where PUBACK does not."""
        self._missing = missing
        self._endpoints, self._client_id = deque(endpoints), client_id
        self._session: Session | None = None
        self._failures = 0  # in a row

    def send(self, items: Sequence[Item]) -> None:
        session, items = self._connected(), singly(items)
        # Only a topic's last is retained, so that a batch sent again puts no older result back.
        last = {item.topic or "": item for item in items if item.subject == item.topic}
        try:
            session.publish(
                [(i.topic or "", i.payload, last.get(i.topic or "") is i) for i in items]
            )
            if lost := self._missing({topic: item.payload for topic, item in last.items()}):
                session.publish([(topic, last[topic].payload, True) for topic in lost])
                lost = self._missing({topic: last[topic].payload for topic in lost})
        except BrokerError as error:
            self.close()
            self._endpoints.rotate(-1)
            self._failures += 1
            if self._failures < len(self._endpoints):  # the node may be to blame
                raise Unavailable(str(error)) from None
            # MQTT 3.1.1 has one way to refuse a message: to hang up. So if the broker takes a new
            # connection at once, the items are to blame.
            self._connected()
            raise Refused(str(error)) from None
        self._failures = 0
        if lost:
            raise Refused("the broker did not retain a result")

    def close(self) -> None:
        if self._session:
            self._session.close()

    def _connected(self) -> Session:
        if self._session is None or not self._session.alive:
            try:
                passed, self._session = first_session(self._endpoints, self._client_id)
            except BrokerError as error:
                raise Unavailable(str(error)) from None
            self._endpoints.rotate(-passed)
        return self._session


def mqtt_output(settings: Mqtt, endpoints: Sequence[Endpoint], client_id: str) -> MqttOutput:
    if settings.nats_url is None:
        return MqttOutput(endpoints, client_id)
    from service.mqtt.retained import RetainedMessages

    retained = RetainedMessages(urls_in(settings.nats_url), endpoints[0])
    return MqttOutput(endpoints, client_id, retained.missing)
