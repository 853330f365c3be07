"""Results (retained) and alerts, back to the broker."""

from collections.abc import Sequence

from service.mqtt.session import BrokerError, Endpoint, Session
from service.outputs.delivery import Refused, Unavailable
from service.store.outbox import Item


class MqttOutput:
    """Has a connection of its own, so that a topic the broker objects to cannot stop ingestion."""

    name, batch = "mqtt", 200

    def __init__(self, endpoint: Endpoint, client_id: str) -> None:
        self._endpoint, self._client_id = endpoint, client_id
        self._session: Session | None = None

    def send(self, items: Sequence[Item]) -> None:
        session = self._connected()
        messages = [(item.topic or "", item.payload, item.subject == item.topic) for item in items]
        try:
            session.publish(messages)
        except BrokerError as error:
            # MQTT 3.1.1 has one way to refuse a message: to hang up. So if the broker takes a new
            # connection at once, the items are to blame.
            self.close()
            self._connected()
            raise Refused(str(error)) from None

    def close(self) -> None:
        if self._session:
            self._session.close()

    def _connected(self) -> Session:
        if self._session is None or not self._session.alive:
            try:
                self._session = Session(self._endpoint, self._client_id)
            except BrokerError as error:
                raise Unavailable(str(error)) from None
        return self._session
