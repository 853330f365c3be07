"""The short cuts that make it quick must change nothing."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from influxdb_client import Point

from service.outputs.lines import line_of
from service.result import Result
from tests.datasets import ROOT

NAME = st.text("a ,=\"'\\é#", min_size=1, max_size=6).filter(lambda text: text[-1] != "\\")


@given(NAME, NAME, NAME, st.floats(0.01, 0.99), st.integers(0, 2**62))
def test_a_line_is_what_influxdbs_own_client_writes(asset, label, reason, pof, stamp):
    fields = {"measurement_count": 3, "model_version": "v", "pof": pof, "reason": reason}
    fields |= {"rul_unit": "days", "set_aside_count": 0, "status": "ok"}
    result = Result(asset=asset, model="m", labels={"site": label}, time=None, **fields)
    ours = line_of(result, stamp)
    series = {"measurement": "prognosis", "tags": {"asset": asset, "model": "m", "site": label}}
    pieces = []
    for name, value in fields.items():
        theirs = Point.from_dict(series | {"fields": {name: value}}).to_line_protocol()
        head, _, piece = theirs.rpartition(f" {name}=")
        pieces.append(f"{name}={piece}")
    pieces.sort(key=lambda piece: ours.index(piece.partition("=")[0] + "="))
    assert ours == f"{head} {','.join(pieces)} {stamp}"


@pytest.mark.parametrize("name", ["fleet", "inspections", "beam", "stress_life"])
def test_check_does_not_load_the_compiler(name):
    code = "import sys; from service.cli import main; status = main(sys.argv[1:])\n"
    code += "sys.exit(status or 'numba' in sys.modules or 'scipy.stats' in sys.modules)"
    command = [sys.executable, "-c", code, "check", ROOT / f"config/{name}.toml"]
    assert subprocess.run(command, capture_output=True).returncode == 0
