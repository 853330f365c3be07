import sysconfig
from pathlib import Path

import pytest

from service.errors import RunError
from service.mqtt.nats_program import nats_program

OURS = str(Path(sysconfig.get_path("scripts"), "nats-server"))


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    def put(says):
        program = tmp_path / "nats-server"
        program.write_text(f"#!/bin/sh\necho '{says}'\n")
        program.chmod(0o755)
        return str(program)

    monkeypatch.setenv("PATH", str(tmp_path))
    return put


@pytest.mark.parametrize("version", ["2.10.27", "2.15.1", "3.0.0-beta"])
def test_one_on_the_path_comes_first(on_path, version):
    assert on_path(f"nats-server: v{version}") == nats_program()


@pytest.mark.parametrize("says", ["nats-server: v2.9.10", "what?"])
def test_one_that_is_too_old_or_strange_is_passed_by(on_path, says):
    on_path(says)
    assert nats_program() == OURS


def test_with_no_other_the_error_names_the_cause(on_path, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_path", lambda *_: "/nowhere")
    with pytest.raises(RunError, match="there is no nats-server"):
        nats_program()
    on_path("nats-server: v2.9.10")
    with pytest.raises(RunError, match=r"nats-server is version 2\.9; .* 2\.10 or later"):
        nats_program()
