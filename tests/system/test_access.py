"""Tokens, passwords and TLS."""

import subprocess

import pytest
import urllib3

from tests.examples import PAPER, POF_ALERT, READINGS, named
from tests.system.harness import mosquitto_pub
from tests.system.servers import InfluxDb, Mosquitto, eventually, free_port, program

TOPIC = "shm/panel-1/measurement"
SECRET = 's3cr3t$"x'


@pytest.fixture
def tls(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test"
    command = [program("openssl"), *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    command += ["-keyout", key, "-out", cert]
    subprocess.run(command, check=True, capture_output=True)
    return cert, key


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_tokens_over_https(daemon, tls):
    cert, key = tls
    (daemon.directory / "token").write_text("writer\n")
    service = 'read_token = "reader"\nwrite_token_file = "token"\n'
    service += f'cert_file = "{cert}"\nkey_file = "{key}"'
    daemon.url = daemon.url.replace("http", "https")
    daemon.pool = urllib3.PoolManager(ca_certs=str(cert), retries=False)
    daemon.configure(PAPER, service).start()
    writes = [
        "measurements",
        "rejects/replay",
        "measurements/1/retract?reason=x",
        "assets/panel-1/retire?reason=x",
    ]
    reads = [
        "/metrics",
        *(f"/api/v1/{name}" for name in ("assets", "alerts", "rejects", "audit", "measurements")),
    ]
    for token, reading, writing in [
        (None, 401, 401),
        ("wröng", 401, 401),
        ("reader", 200, 403),
        ("writer", 200, 200),
    ]:
        daemon.headers = token and bearer(token)
        for route in reads:
            assert daemon.request("GET", route).status == reading
        for route in writes:
            status = daemon.request("POST", f"/api/v1/{route}", json=named("panel-1")).status
            assert status == writing or status // 100 == writing // 100 == 2
        assert daemon.request("GET", "/healthz").status == 200


def test_another_site_cannot_use_a_loopback_daemon(daemon):
    daemon.configure(PAPER).start()
    for headers, status in [
        ({"Origin": "https://other.example", "Content-Type": "text/plain"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": f"http://127.0.0.1:{free_port()}"}, 403),
        ({"Origin": "http://other.example", "Host": "other.example"}, 403),  # DNS rebinding
        ({"Origin": daemon.url}, 202),
    ]:
        daemon.headers = headers
        assert daemon.post(named("panel-1")).status == status
    daemon.headers = {"Host": "other.example"}
    assert daemon.request("GET", "/api/v1/assets").status == 403


def test_the_embedded_broker_with_a_password_and_tls(daemon, tls):
    cert, key = tls
    mqtt = f"username = 'gateway'\npassword = '{SECRET}'\ncert_file = '{cert}'\nkey_file = '{key}'"
    daemon.configure(PAPER, mqtt=mqtt).start()
    secure = ["--cafile", str(cert)]
    for options in (
        secure,
        [*secure, "-u", "gateway", "-P", "wrong"],
        ["-u", "gateway", "-P", SECRET],
    ):
        assert mosquitto_pub(daemon.mqtt_port, TOPIC, READINGS[0], *options) != 0
    assert (
        mosquitto_pub(daemon.mqtt_port, TOPIC, READINGS[1], *secure, "-u", "gateway", "-P", SECRET)
        == 0
    )
    assert daemon.result("panel-1")["measurement_count"] == 1
    assert (
        "s3cr3t" not in daemon.log_text() + (daemon.directory / "data/broker/nats.conf").read_text()
    )


def test_tls_and_credentials_to_the_users_servers(daemon, make, tls):
    cert, key = tls
    mosquitto, influxdb = make(Mosquitto), make(InfluxDb)
    passwords = mosquitto.directory / "passwords"
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", passwords, "shm", SECRET], check=True)
    mosquitto.extra = f"password_file {passwords}\ncertfile {cert}\nkeyfile {key}"
    influxdb.extra = (
        f'auth-enabled = true\nhttps-enabled = true\nhttps-certificate = "{cert}"\n'
        f'https-private-key = "{key}"'
    )
    mosquitto.start()
    influxdb.start().url = influxdb.url.replace("http", "https")
    pool = urllib3.PoolManager(ca_certs=str(cert), retries=False)
    create = {"q": f"CREATE USER shm WITH PASSWORD '{SECRET}' WITH ALL PRIVILEGES"}
    assert pool.request("POST", f"{influxdb.url}/query", fields=create).status == 200

    def configure(password, ca):
        login = f"username = 'shm'\npassword = '{password}'\n" + (
            f"ca_file = '{cert}'\n" if ca else ""
        )
        hook = f'[notify]\nwebhook = "http://me:s3cr3t@127.0.0.1:{free_port()}/s3cr3t?key=s3cr3t"\n'
        broker = mosquitto.section.replace("mqtt://", "mqtts://")
        text = broker + login + influxdb.section + login + hook + PAPER + POF_ALERT
        return daemon.configure(text, 'log_level = "debug"')

    for password, ca, words in [
        (SECRET, False, "certificate verify"),
        ("s3cr3t-old", True, "Not authorized"),
    ]:
        configure(password, ca).start(ready=False)
        eventually(lambda words=words: words in daemon.get("/readyz")["obstacles"].get("mqtt", ""))
        daemon.post(named("panel-0")[0])
        eventually(lambda: daemon.metric("output_up", output="influxdb") == 0, 300)
        eventually(lambda: daemon.metric("output_up", output="webhook") == 0)
        assert "s3cr3t" not in str([daemon.request("GET", r).data for r in ("/metrics", "/readyz")])
        daemon.stop()
    configure(SECRET, True).start()
    mosquitto_pub(mosquitto.port, TOPIC, READINGS, "--cafile", str(cert), "-u", "shm", "-P", SECRET)
    login = urllib3.make_headers(basic_auth=f"shm:{SECRET}")
    eventually(lambda: len(influxdb.query("SELECT pof FROM prognosis", pool, headers=login)) == 2)
    assert "s3cr3t" not in daemon.log_text()
