"""The crack example of Guan, He, Jha and Liu, and values for it from independent scripts."""

from dataclasses import replace

from prognostics import Normal
from prognostics.crack import CentreCrack, CrackHistory, CrackModel, ParisLaw, Scatter

LAW = ParisLaw(
    ln_c=Normal(-26.7084, 0.73722),
    m=Normal(2.9687, 0.12247),
    correlation=-0.999,
    units="mm",
    geometry=CentreCrack(154.2),
    stress_range_mpa=48.28,
)
PAPER = CrackModel(
    law=LAW,
    initial_mm=9.0,
    critical_mm=40.0,
    measurement_sd_mm=0.304,
    service_life_cycles=220_000,
    scatter=None,
)
DEFAULT = replace(
    PAPER, scatter=Scatter(), measurement_sd_mm=0.1, service_life_cycles=None, horizon_cycles=50_000
)
CYCLES, SIZES = [33062, 55101, 75569], [10.0, 11.0, 12.0]

FORM_POF = [0.0446, 0.0219, 0.00427, 0.000216]
FORM_SIZE = [(28.54, 41.24), (28.05, 39.75), (27.46, 37.35), (26.94, 34.80)]
EXACT_POF = [0.0435, 0.0200, 0.00323, 0.000115]  # from 1.5 million weighted samples
EXACT_LIFE = [
    (218_050, 233_930, 251_100),
    (220_720, 236_180, 252_990),
    (225_320, 239_800, 255_550),
    (230_720, 243_810, 257_980),
]


def history(count):
    return CrackHistory().with_readings(CYCLES[:count], SIZES[:count])


def assess(model, cycles, crack_mm, **options):
    return model.assess([CrackHistory().with_readings(cycles, crack_mm, **options)])[0]
