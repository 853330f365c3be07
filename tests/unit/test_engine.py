"""Results, alerts and deliveries, on a clock that the test sets."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from service import alerting
from service.config.alerts import AlertRule
from service.engine import Engine
from service.outputs.delivery import Courier, Refused
from service.result import Result
from service.store import corrections, outbox, results
from simulators.streams import healthy_bridge
from tests.datasets import ROOT
from tests.examples import PAPER, POF_ALERT, READINGS, WITH_SCATTER
from tests.unit.conftest import only_sqlite

OUTPUTS = "[influxdb]\nurl = 'http://127.0.0.1:9'\ndatabase = 'x'\n[notify]\nwebhook = 'http://127.0.0.1:9'\n"


def notices(core):
    return [
        (n["status"], n["labels"]["severity"])
        for n in (json.loads(i.payload) for i in core.outbox("webhook"))
    ]


@pytest.mark.parametrize(
    ("rule", "field", "values", "firing"),
    [
        ({"pof_above": 0.01}, "pof", [0.009, 0.011, 0.006, None, 0.004, 0.009], "011100"),
        ({"pof_above": 0.01, "resolve_at": 0.01}, "pof", [0.011, 0.009], "10"),
        ({"rul_below_days": 10}, "rul_lower", [11, 9, 11.9, 12.1, 9, None], "011010"),
        ({"rul_below_cycles": 10}, "rul_lower", [1], "0"),
        ({"status": "suspect"}, "status", ["ok", "suspect", "ok"], "010"),
    ],
)
def test_rules_and_their_hysteresis(rule, field, values, firing):
    base = {"asset": "a", "model": "m", "model_version": "", "time": None, "measurement_count": 1}
    base |= {"status": "ok", "rul_unit": "days", "pof": 0.0}
    state, seen = False, ""
    for value in values:
        state = bool(
            AlertRule(name="x", **rule).cause(Result(**base | {field: value}), firing=state)
        )
        seen += str(int(state))
    assert seen == firing


def test_an_alert_whose_rule_changes_or_goes_is_resolved(core):
    core.configure(OUTPUTS + PAPER + POF_ALERT).send(READINGS[0])
    core.result()
    core.send({"cycles": 34000})
    core.result()
    core.configure(OUTPUTS + PAPER + POF_ALERT.replace("critical", "minor")).result()
    core.configure(OUTPUTS + PAPER).result()
    assert notices(core) == [
        ("firing", "critical"),
        ("resolved", "critical"),
        ("firing", "minor"),
        ("resolved", "minor"),
    ]


def test_silence(core):
    core.configure(OUTPUTS + PAPER + "[[alerts]]\nname = 'silent'\nsilent_for = '1h'").send(
        READINGS[0]
    )
    core.result()

    def after(seconds, listening_for=10**6):
        core.now += seconds
        with core.database.writing() as db:
            found = alerting.watch_silence(
                db, core.fleet.settings, core.now, core.now - listening_for
            )
        return [notice["status"] for notice in found]

    assert after(3599) == after(2, listening_for=1) == []
    core.send(READINGS[0], retained=True)  # the broker's old copy is no sign of life
    assert (after(0), after(60)) == (["firing"], [])
    core.send(READINGS[0])
    assert after(0) == ["resolved"]


def test_no_two_results_share_a_stamp_and_old_ones_expire(core):
    core.configure(OUTPUTS + PAPER)
    for day, reading in [(3, READINGS[2]), (1, READINGS[0]), (2, READINGS[1])]:
        core.send(reading | {"time": f"2026-03-0{day}T00:00:00Z"})
        core.result()
    stamps = [int(item.payload.split()[-1]) for item in core.outbox("influxdb")]
    assert stamps == [1772496000 * 10**9 + step for step in (0, 1000, 2000)]
    with core.database.writing() as db:
        assert (results.expire(db, core.now, 10), results.expire(db, core.now + 1, 10)) == (0, 2)
        assert [stamp for stamp, _ in results.every_kept(db)] == stamps[-1:]
    assert len(core.stored()) == 3


def test_a_result_is_sent_again_only_after_a_withdrawal_and_with_a_later_stamp(core):
    core.configure(OUTPUTS + PAPER).send(READINGS)
    first = core.result()
    assert core.configure(OUTPUTS + PAPER).result() == first
    for retired in (True, False, True, False):
        with core.database.writing() as db:
            corrections.set_retired(db, "panel-1", retired, corrections.Signature(core.now, "", ""))
        assert core.result() == (None if retired else first)
    stamps = [int(item.payload.split()[-1]) for item in core.outbox("influxdb")]
    assert stamps == [int(core.now) * 10**9 + step for step in (0, 1000, 2000)]


@only_sqlite
def test_an_update_reads_only_what_is_new_and_equals_a_rebuild(core):
    core.configure(WITH_SCATTER)
    rows = [{"cycles": 10 * k, "crack_mm": 9 + k / 4000 + k % 7 / 30} for k in range(12_000)]
    for part in (rows[6000:], rows[:5999]):
        core.send(part)
        core.result()
    core.send(rows[5999])
    with core.database.reading() as db:
        steps = []
        db.set_progress_handler(lambda: steps.append(1), 1000)
    incremental = core.result()
    assert len(steps) < 3  # thousands of SQLite instructions; reading the whole log takes a hundred
    core.engine = Engine(core.database, lambda: core.fleet)
    assert core.configure(WITH_SCATTER).result() == incremental
    assert len(steps) > 50


def test_an_asset_is_left_alone_until_its_last_batch_is_written(core, monkeypatch):
    core.configure(OUTPUTS + PAPER).send(READINGS[0])
    stamp_of, meanwhile = results.stamp_of, []

    def before_writing(*arguments):
        monkeypatch.undo()
        core.send(READINGS[1])
        core.send(READINGS[1], "shm/panel-2/measurement")
        with ThreadPoolExecutor() as other:
            meanwhile.append(other.submit(core.engine.step).result().assets)
        return stamp_of(*arguments)

    monkeypatch.setattr(results, "stamp_of", before_writing)
    core.result()
    sent = [json.loads(item.payload) for item in core.outbox("mqtt")]
    assert meanwhile == [1]
    assert [(each["asset"], each["measurement_count"]) for each in sent] == [
        ("panel-2", 1),
        ("panel-1", 1),
        ("panel-1", 2),
    ]


def test_measurements_that_a_new_model_cannot_use_are_not_passed_over_silently(core):
    core.configure(PAPER + "usage = { cycles_per_day = 1, since = 2026-01-01 }")
    core.send([*READINGS, {"crack_mm": 12.1}])
    result = core.configure(PAPER).result()
    assert (result["status"], result["measurement_count"]) == ("suspect", 4)


def test_readings_are_collected_until_there_is_a_baseline(core, run, write):
    config = ROOT / "config/bridge.toml"
    rows = healthy_bridge(np.random.default_rng(0))
    assert core.configure(config.read_text()).send(rows, None).accepted == len(rows)
    waiting = core.result("bridge-sim-healthy")
    assert (waiting["status"], waiting["pof"]) == ("unconverged", None)

    records, fitted = (
        write("\n".join(map(json.dumps, core.stored())), "all.jsonl"),
        write("", "fit.toml"),
    )
    assert "fatigued calibrate" in run("assess", config, records).err
    assert run("calibrate", config, records, "-o", fitted).status == 0
    assert core.configure(fitted.read_text()).result("bridge-sim-healthy")["status"] == "ok"


def test_a_refused_notice_is_not_delivered_after_its_successor(core):
    class Picky:
        name, batch, taken = "webhook", 10, []

        def send(self, items):
            if any('"firing"' in item.payload for item in items):
                raise Refused("no")
            self.taken += items

    core.configure(OUTPUTS + PAPER + POF_ALERT)
    for reading in (READINGS[0], READINGS):
        core.send(reading)
        core.result()
    courier = Courier(core.database, Picky(), lambda _: None, lambda: core.now)
    while courier.step():
        core.now += 1000
    assert len(courier.output.taken) == 1
    with core.database.reading() as db:
        assert outbox.depth(db, "webhook").waiting == 0
