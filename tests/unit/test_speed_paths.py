"""The short cuts that make it quick must change nothing."""

import json
import subprocess
import sys
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from influxdb_client import Point

from service.measurement import validated
from service.outputs.lines import lines_of
from service.result import Result
from service.store.ledger import Entry
from tests.datasets import ROOT

NAME = st.text("a ,=\"'\\é#", min_size=1, max_size=6).filter(lambda text: text[-1] != "\\")


SHARE = st.none() | st.floats(0.01, 0.99)


@given(st.lists(st.tuples(NAME, NAME, st.none() | NAME, SHARE, st.integers(0, 2**62)), min_size=1))
def test_lines_are_what_influxdbs_own_client_writes(rows):
    results, points = [], []
    for count, (asset, label, reason, pof, stamp) in enumerate(rows):
        fields = {"model_version": "v", "measurement_count": count, "status": "ok"}
        fields |= {"reason": reason, "pof": pof, "rul_unit": "days", "set_aside_count": 0}
        results.append(Result(asset=asset, model="m", labels={"site": label}, time=None, **fields))
        tags, pieces = {"asset": asset, "model": "m", "site": label}, []
        for name, value in fields.items():
            if value is not None:
                point = {"measurement": "prognosis", "tags": tags, "fields": {name: value}}
                head, _, piece = Point.from_dict(point).to_line_protocol().rpartition(f" {name}=")
                pieces.append(f"{name}={piece}")
        points.append(f"{head} {','.join(pieces)} {stamp}")
    assert lines_of(results, [row[-1] for row in rows]) == points


AMOUNT = st.floats(1e-3, 999)
TEXT = st.text('a "\\é\U0001f600/', min_size=1, max_size=4).map(lambda text: text + "z")
PARTS = {
    "time": st.integers(2 * 10**8, 4 * 10**9) | st.floats(2e8, 4e9),
    "crack_mm": AMOUNT,
    "sd_mm": AMOUNT,
    "frequencies_hz": st.lists(st.none() | AMOUNT, max_size=3),
    "temperature_c": st.integers(-50, 50),
    "source": TEXT,
    "detected": st.just(True),
    "event": st.just("repair"),
    "histogram": st.lists(st.tuples(AMOUNT, AMOUNT), min_size=1, max_size=2),
}


@given(st.fixed_dictionaries({"asset": TEXT, "cycles": st.floats(0, 1e13)}, optional=PARTS))
def test_a_stored_measurement_is_plain_sorted_json(fields):
    """Any other spelling would make old measurements look new."""
    measurement = validated(fields)
    given = measurement.model_dump(exclude_none=True)
    plain = json.dumps(given, sort_keys=True, separators=(",", ":"), default=datetime.isoformat)
    assert Entry(measurement).body == plain


@pytest.mark.parametrize("name", ["fleet", "inspections", "beam", "stress_life"])
def test_check_does_not_load_the_compiler(name):
    code = "import sys; from service.cli import main; status = main(sys.argv[1:])\n"
    code += "sys.exit(status or 'numba' in sys.modules or 'scipy.stats' in sys.modules)"
    command = [sys.executable, "-c", code, "check", ROOT / f"config/{name}.toml"]
    assert subprocess.run(command, capture_output=True).returncode == 0
