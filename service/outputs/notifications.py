"""Alerts to Alertmanager, and to a webhook in the form that Alertmanager would send."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

import urllib3
from pydantic import SecretStr

from service.outputs.delivery import Unavailable, http_failure
from service.outputs.http import TIMEOUT, describe, split_credentials
from service.store.outbox import Item

_NO_END = "0001-01-01T00:00:00Z"


class _JsonPoster:
    def __init__(self, url: SecretStr, ca_file: Path | None) -> None:
        self._url, self._headers = split_credentials(url)
        self._pool = urllib3.PoolManager(
            timeout=TIMEOUT, retries=False, ca_certs=ca_file and str(ca_file)
        )

    def _post(self, url: str, body: object) -> None:
        try:
            answer = self._pool.request(
                "POST", url, json=body, headers=self._headers, preload_content=False
            )
            answer.close()
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise Unavailable(describe(error)) from None
        if not 200 <= answer.status < 300:
            raise http_failure(answer.status, answer.headers.get("Retry-After"))


class WebhookOutput(_JsonPoster):
    name, batch = "webhook", 1

    def send(self, items: Sequence[Item]) -> None:
        for item in items:
            notice = json.loads(item.payload)
            identity = hashlib.blake2b((item.subject or "").encode(), digest_size=8).hexdigest()
            alert = {"endsAt": _NO_END, "generatorURL": "", "fingerprint": identity} | notice
            body = {
                "version": "4",
                "receiver": "fatigued",
                "status": notice["status"],
                "groupKey": identity,
                "truncatedAlerts": 0,
                "groupLabels": notice["labels"],
                "commonLabels": notice["labels"],
                "commonAnnotations": notice["annotations"],
                "externalURL": "",
                "alerts": [alert],
            }
            self._post(self._url, body)


class AlertmanagerOutput(_JsonPoster):
    name, batch = "alertmanager", 200

    def send(self, items: Sequence[Item]) -> None:
        url = self._url.rstrip("/").removesuffix("/api/v2/alerts") + "/api/v2/alerts"
        notices = [json.loads(item.payload) for item in items]
        self._post(url, [{k: v for k, v in each.items() if k != "status"} for each in notices])
