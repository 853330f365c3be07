"""Which outputs each result and alert goes to, and in what form."""

import json
import re
from collections.abc import Iterator, Sequence
from urllib.parse import quote

from service.config.connections import Mqtt
from service.config.settings import Settings
from service.evidence_record import EvidenceRecord
from service.outputs.lines import lines_of
from service.result import Result
from service.store.alerts import Notice
from service.store.outbox import Item, bundle

# What MQTT forbids in one level of a topic. NATS, embedded or not, forbids white space too, and
# takes a level that is * or > for a wildcard.
_FORBIDDEN, _FORBIDDEN_IN_NATS = re.compile("[/+#]"), re.compile(r"[/+#\s]|^[*>]$")
_OUR_LEAVES = ("prognosis", "evidence", "alert")
_OUR_OWN = re.compile(f"shm/[^/]*/({'|'.join(_OUR_LEAVES)})")


def topic_of(broker: Mqtt, asset: str, leaf: str) -> str:
    return f"shm/{_levels(broker, [asset])[0]}/{leaf}"


def _levels(broker: Mqtt, assets: Sequence[str]) -> list[str]:
    forbidden = _FORBIDDEN if broker.url and not broker.nats_url else _FORBIDDEN_IN_NATS
    return [forbidden.sub(_quoted, each) if forbidden.search(each) else each for each in assets]


def _quoted(found: re.Match[str]) -> str:
    return quote(found[0], safe="")


def is_our_own(topic: str) -> bool:
    return topic.endswith(_OUR_LEAVES) and _OUR_OWN.fullmatch(topic) is not None


def result_items(
    settings: Settings, results: Sequence[Result], records: Sequence[str], stamps: Sequence[int]
) -> Iterator[Item]:
    """Of one or more results."""
    levels = _levels(settings.mqtt, [result.asset for result in results])
    yield bundle("mqtt", records, [f"shm/{level}/prognosis" for level in levels])
    if settings.influxdb:
        yield influxdb_item(results, stamps)


def influxdb_item(results: Sequence[Result], stamps: Sequence[int]) -> Item:
    return bundle("influxdb", lines_of(results, stamps))


def withdrawal_items(settings: Settings, asset: str) -> Iterator[Item]:
    topic = topic_of(settings.mqtt, asset, "prognosis")
    yield Item("mqtt", "", subject=topic, topic=topic)
    if models_with_evidence(settings):  # else the broker may not let us write to that topic
        yield evidence_withdrawal(settings, asset)


def models_with_evidence(settings: Settings) -> list[str]:
    return [name for name, model in settings.models.items() if getattr(model, "evidence", None)]


def evidence_items(settings: Settings, record: EvidenceRecord, stamp: int) -> Iterator[Item]:
    topic = topic_of(settings.mqtt, record.asset, "evidence")
    yield Item("mqtt", record.model_dump_json(), subject=topic, topic=topic)
    if settings.influxdb:
        yield bundle("influxdb", lines_of([record], [stamp]))


def evidence_withdrawal(settings: Settings, asset: str) -> Item:
    topic = topic_of(settings.mqtt, asset, "evidence")
    return Item("mqtt", "", subject=topic, topic=topic)


def alert_items(settings: Settings, notice: Notice) -> Iterator[Item]:
    topic = topic_of(settings.mqtt, notice["labels"]["asset"], "alert")
    yield notice_item("mqtt", notice)._replace(topic=topic)
    if settings.notify.webhook:
        yield notice_item("webhook", notice)
    if settings.notify.alertmanager:
        yield notice_item("alertmanager", notice)


def notice_item(output: str, notice: Notice) -> Item:
    return Item(output, json.dumps(notice), subject=json.dumps(notice["labels"]))
