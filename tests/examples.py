"""Configuration and messages that many tests share."""

MODEL = """
[models.panel]
kind = "crack"
initial_mm = 9.0
critical_mm = 40.0
measurement_sd_mm = 0.304
service_life_cycles = 220000
scatter = "none"
geometry = { kind = "centre_crack", width_mm = 154.2 }
load = { stress_range_mpa = 48.28, ratio = 0.2 }
law = { kind = "paris", units = "mm", ln_c = { mean = -26.7084, sd = 0.73722 }, \
m = { mean = 2.9687, sd = 0.12247 }, correlation = -0.999 }
"""
ASSETS = '[[assets]]\nmatch = "panel*"\nmodel = "panel"\n'
PAPER = MODEL + ASSETS
WITH_SCATTER = PAPER.replace('scatter = "none"\n', "")
POF_ALERT = '[[alerts]]\nname = "pof-high"\npof_above = 0.01\nseverity = "critical"\n'

READINGS = [
    {"cycles": 33062, "crack_mm": 10.0},
    {"cycles": 55101, "crack_mm": 11.0},
    {"cycles": 75569, "crack_mm": 12.0},
]
EXACT_POF = [0.0200, 0.00323, 0.000115]  # after each, from 1.5 million weighted samples


def named(asset, readings=READINGS):
    return [{"asset": asset} | reading for reading in readings]
