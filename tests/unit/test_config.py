import re

import pytest

from service.config.loading import _every_key, load_settings
from service.config.schema import Table
from tests.datasets import ROOT
from tests.examples import ASSETS, MODEL, PAPER, POF_ALERT


@pytest.mark.parametrize(
    "path", sorted((ROOT / "config").glob("*.toml")), ids=lambda path: path.name
)
def test_every_example_is_valid(run, path):
    ran = run("check", path)
    if path.name == "uncalibrated.toml":
        assert (ran.status, "fatigued calibrate" in ran.err) == (2, True)
        assert load_settings(path).models
    else:
        assert (ran.status, ran.err) == (0, "")


def test_every_setting_is_documented():
    words = set(re.findall(r"\w+", "".join(p.read_text() for p in (ROOT / "docs").glob("*.md"))))
    assert _every_key(Table) <= words


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            PAPER.replace("-0.999", "-1.0001"),
            "models.panel.law.correlation is -1.0001; it must lie between -1 and 1",
        ),
        (
            PAPER.replace("critical_mm", "critcal_mm"),
            "models.panel.critcal_mm is not a setting; did you mean critical_mm?",
        ),
        (PAPER.replace('units = "mm", ', ""), "models.panel.law.units is required"),
        (PAPER.replace('"crack"', '"crak"'), "models.panel.kind is 'crak'; it must be one of"),
        (PAPER.replace("= 40.0", "= 5"), "models.panel: critical_mm is 5.0; it must exceed"),
        (PAPER.replace("= 40.0", "= nan"), "models.panel.critical_mm is nan"),
        (PAPER.replace("= 9.0", '= "9"'), "models.panel.initial_mm is '9'; it must be a number"),
        (PAPER.replace("-26.7084", "-2.67"), "check the law and its units"),
        (PAPER.replace('"none"', '"off"'), "scatter is 'off'; it must be \"none\" or a table"),
        (PAPER.replace("geometry =", "# "), "needs geometry and load"),
        (MODEL, "assets is required"),
        (MODEL + ASSETS.replace('"panel"', '"panle"'), "did you mean panel?"),
        (PAPER + POF_ALERT * 2, "2 alerts are named 'pof-high'"),
        (PAPER + POF_ALERT + "silent_for = '1h'", "alerts[0]: give exactly one of"),
        (PAPER + POF_ALERT + "resolve_at = 0.5", "resolve_at must be at most pof_above"),
        (PAPER + "[[alerts]]\nname = 'x'\nsilent_for = 'soon'", "it must be a duration"),
        (PAPER + "[service]\nhttp = '8080'", "it must be a host and a port"),
        (PAPER + "[service]\nhttp = '0.0.0.0:8080'", "beyond loopback"),
        (PAPER + "[service]\nhttp = '0.0.0.0:8080'\nwrite_token = 'hunter2'", "beyond loopback"),
        (PAPER + "[mqtt]\nlisten = '0.0.0.0:1883'", "beyond loopback"),
        (PAPER + "[mqtt]\nurl = 'tcp://me:hunter2@host'", "mqtt.url: it must be a URL"),
        (PAPER + "[mqtt]\npassword = ['hunter2']", "mqtt.password: it must be"),
        (PAPER + "[influxdb]\nurl = 'http://me:hunter2@host'", "give database"),
        (PAPER + "[influxdb]\ntokn = 'hunter2'", "did you mean token?"),
        (PAPER + "[[mqtt.inputs]]\ntopic = 'a/x{asset}'", "must each fill a level"),
        (PAPER + "[[mqtt.inputs]]\ntopic = '{asset}'\nfields.crack_mm.unit = 'ft'", "it may be mm"),
        ("= 1", "not valid TOML"),
        (b"\xff", "not UTF-8"),
    ],
    ids=lambda value: value[:40] if len(value) < 100 else "",
)
def test_a_mistake_is_named(run, write, text, message):
    ran = run("check", write(text))
    assert ran.status == 2
    assert message in ran.err
    assert "fleet.toml: " in ran.err
    assert "hunter2" not in ran.err


def test_listening_openly_can_be_allowed(run, write):
    open_to_all = "\nallow_anonymous = true\n"
    text = f"[service]\nhttp = '0.0.0.0:80'{open_to_all}[mqtt]\nlisten = '[::]:1883'{open_to_all}"
    assert run("check", write(text + PAPER)).status == 0


def test_paths_secrets_and_the_environment(write, tmp_path):
    write("from-file\n", "token")
    path = write("[service]\nwrite_token_file = 'token'\n[mqtt]\nlisten = '127.0.0.1:1'\n" + PAPER)
    settings = load_settings(path, {})
    assert settings.service.data_dir == tmp_path / "data"
    assert settings.service.write_token.get_secret_value() == "from-file"
    assert "from-file" not in repr(settings)

    settings = load_settings(
        path,
        {
            "FATIGUED_SERVICE_HTTP": "localhost:9",
            "FATIGUED_SERVICE_MAX_ASSETS": "7",
            "FATIGUED_MQTT_URL": "mqtt://broker",
            "FATIGUED_INFLUXDB_URL": "http://db:8086",
            "FATIGUED_INFLUXDB_BUCKET": "shm",
            "FATIGUED_INFLUXDB_TOKEN_FILE": str(tmp_path / "token"),
        },
    )
    assert (settings.service.http.port, settings.service.max_assets) == (9, 7)
    assert settings.mqtt.url.get_secret_value() == "mqtt://broker"
    assert settings.influxdb.token.get_secret_value() == "from-file"
