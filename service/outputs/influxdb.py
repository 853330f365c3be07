"""Results as InfluxDB points, over the 1.x route or the v2 route."""

from collections.abc import Sequence

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from service.config.connections import InfluxDb
from service.outputs.delivery import Unavailable, http_failure
from service.outputs.http import TIMEOUT, describe, split_credentials
from service.store.outbox import Item


class InfluxOutput:
    """Writes synchronously: the batching writer hides errors and holds points in memory."""

    name, batch = "influxdb", 1000

    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        url, self._headers = split_credentials(settings.url, settings.username, settings.password)
        if settings.token:
            self._headers = {"Authorization": f"Token {settings.token.get_secret_value()}"}
        self._client = InfluxDBClient(
            url.rstrip("/"),
            timeout=int(TIMEOUT * 1000),
            ssl_ca_cert=settings.ca_file and str(settings.ca_file),
            retries=False,
        )

    def send(self, items: Sequence[Item]) -> None:
        settings, body = self._settings, "\n".join(item.payload for item in items).encode()
        try:
            if settings.bucket:
                query = {"bucket": settings.bucket, "org": settings.org or "", "precision": "ns"}
                self._post("/api/v2/write", query, body)
            else:
                self._write_v1(settings.database or "", body)
        except ApiException as error:
            raise http_failure(error.status, error.retry_after, self._detail(error)) from None
        except (HTTPError, OSError) as error:
            raise Unavailable(describe(error)) from None

    def _write_v1(self, database: str, body: bytes) -> None:
        try:
            self._post("/write", {"db": database}, body)
        except ApiException as error:
            if error.status != 404:
                raise
            quoted = database.replace("\\", "\\\\").replace('"', '\\"')
            self._post("/query", {"q": f'CREATE DATABASE "{quoted}"'}, b"")
            self._post("/write", {"db": database}, body)

    def _post(self, route: str, query: dict[str, str], body: bytes) -> None:
        self._client.api_client.call_api(
            route,
            "POST",
            query_params=list(query.items()),
            header_params={"Content-Type": "text/plain; charset=utf-8", **self._headers},
            body=body,
        )

    @staticmethod
    def _detail(error: ApiException) -> str:
        """The server's words on a bad line or a missing database. Others might echo a secret."""
        if error.status not in {0, 400, 404, 422}:
            return ""
        words = error.message if error.status else error.reason
        return (words.decode(errors="replace") if isinstance(words, bytes) else str(words))[:200]
