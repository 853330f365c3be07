"""Reloading, mending, retracting, retiring, backing up and re-sending, on a live daemon."""

import json
import shutil
import subprocess

from pytest import approx

from tests.examples import ASSETS, EXACT_POF, MODEL, PAPER, POF_ALERT, READINGS, named
from tests.system.harness import FATIGUED, mosquitto_pub
from tests.system.servers import InfluxDb, eventually

TOPIC = "shm/panel-1/measurement"


def test_reload(daemon):
    other = MODEL.replace("panel", "rib") + ASSETS.replace("panel", "rib")
    daemon.configure(PAPER + other).start().post(named("panel-1") + named("rib-1"))
    panel, rib = daemon.result("panel-1", 3), daemon.result("rib-1", 3)

    for bad in (PAPER + "[oops", "[notify]\nwebhook = 'http://127.0.0.1:9/'\n" + PAPER):
        daemon.configure(bad).reload()
        assert daemon.metric("config_reload_ok") == 0
        assert daemon.result("rib-1") == rib
    assert "a change to notify needs a restart" in daemon.log_text()

    daemon.configure(PAPER.replace("220000", "240000") + other + POF_ALERT).reload()
    eventually(lambda: daemon.get("/api/v1/alerts")["total"] == 1)
    changed = daemon.result("panel-1", 3)
    assert changed["pof"] > 0.1
    assert changed["model_version"] != panel["model_version"]
    assert (daemon.result("rib-1"), daemon.metric("config_reload_ok")) == (rib, 1)

    daemon.configure(PAPER).reload()
    eventually(lambda: daemon.get("/api/v1/alerts")["total"] == 0)
    assert (daemon.result("panel-1"), daemon.result("rib-1")["pof"]) == (panel, None)


def test_rejects_are_replayed_once_the_configuration_is_mended(daemon):
    daemon.configure(PAPER).start()
    mosquitto_pub(daemon.mqtt_port, "shm/rib-1/measurement", READINGS)
    mosquitto_pub(daemon.mqtt_port, TOPIC, b"\x1b[2Jnonsense")
    eventually(lambda: daemon.metric("rejects_kept") == 2)
    listing = daemon.command("rejects")
    assert "matches no [[assets]] rule" in listing
    assert "\x1b" not in listing

    gateway = '[[mqtt.inputs]]\ntopic = "site/{asset}/count"\nfields = { cycles = "" }\n'
    daemon.configure(gateway + PAPER + '[[assets]]\nmatch = "*"\nmodel = "panel"\n').reload()
    assert "1 message(s) stored, 1 still rejected" in daemon.command("rejects", "--replay")
    assert daemon.result("rib-1", 3)["pof"] == approx(EXACT_POF[2], rel=0.06)
    eventually(lambda: "site/+/count" in daemon.log_text())
    mosquitto_pub(daemon.mqtt_port, "site/rib-1/count", 80000)
    assert daemon.result("rib-1", 4)["cycles"] == 80000


def test_a_retracted_measurement_does_not_come_back(daemon):
    wrong = {"cycles": 80000, "crack_mm": 120}
    daemon.configure(PAPER).start()
    mosquitto_pub(daemon.mqtt_port, TOPIC, [*READINGS, wrong])
    assert daemon.result("panel-1", 4)["status"] == "failed"
    last = json.loads(daemon.command("export", "--all").splitlines()[-1])
    daemon.command("retract", str(last["id"]), "--reason", "slipped decimal point")
    assert daemon.result("panel-1", 3)["pof"] == approx(EXACT_POF[2], rel=0.06)

    mosquitto_pub(daemon.mqtt_port, TOPIC, [wrong, {"cycles": 76000}])
    assert daemon.result("panel-1", 4)["status"] == "ok"
    daemon.request(
        "POST", f"/api/v1/measurements/{last['id']}/retract?undo=true&reason=it+was+real"
    )
    assert daemon.result("panel-1", 5)["status"] == "failed"
    trail = [(each["action"], each["reason"]) for each in daemon.get("/api/v1/audit")["entries"]]
    assert trail == [("retract", "slipped decimal point"), ("reinstate", "it was real")]
    assert "slipped decimal point" in daemon.command("audit")


def test_a_retired_asset_leaves_every_output(daemon, sensor):
    daemon.configure(PAPER + POF_ALERT).start().post(named("panel-1")[0])
    listener = sensor(daemon.mqtt_port, "shm/panel-1/prognosis")
    eventually(lambda: listener.messages)
    daemon.command("retire", "panel-1", "--reason", "scrapped")
    eventually(lambda: listener.messages[-1].payload == b"")
    assert daemon.get("/api/v1/assets")["total"] == daemon.get("/api/v1/alerts")["total"] == 0
    assert daemon.metric("pof") is None
    assert daemon.post(named("panel-1")[1]).status == 422

    daemon.command("retire", "panel-1", "--undo", "--reason", "wrong panel")
    assert daemon.request("POST", "/api/v1/rejects/replay").json()["mended"] == 1
    daemon.result("panel-1", 2)


def test_backup_while_running_and_restore(daemon, tmp_path):
    daemon.configure(PAPER + POF_ALERT).start().post(named("panel-1")[0])
    result, backup = daemon.result("panel-1"), tmp_path / "backup.db"
    daemon.command("backup", backup)
    busy = subprocess.run([*FATIGUED, "restore", daemon.config, backup], capture_output=True)
    assert (busy.returncode, b"another daemon" in busy.stderr) == (1, True)
    daemon.post(named("panel-2"))
    daemon.kill()

    assert "Moved the present store" in daemon.command("restore", backup)
    assert daemon.start().get("/api/v1/assets")["assets"] == [result]
    daemon.stop()
    shutil.rmtree(daemon.directory / "data")
    daemon.command("restore", backup)
    assert daemon.start().get("/api/v1/alerts")["total"] == 1


def test_history_is_sent_to_a_new_influxdb(daemon, influxdb, make):
    daemon.configure(influxdb.section + PAPER).start()
    for count, reading in enumerate(named("panel-1"), 1):
        daemon.post(reading)
        daemon.result("panel-1", count)
    eventually(lambda: daemon.metric("outbox_depth", output="influxdb") == 0)
    daemon.stop()
    new, everything = make(InfluxDb, "new").start(), "SELECT * FROM prognosis"
    daemon.configure(new.section + PAPER).start().command("resend")
    eventually(lambda: len(new.query(everything)) == 3)
    assert new.query(everything) == influxdb.query(everything)
