"""A crack model's calibration, from measurements to values for the configuration."""

from collections.abc import Mapping, Sequence
from typing import Any

from prognostics import Lognormal, Normal
from prognostics.crack import CrackModel, ParisLaw, PowerLaw, Scatter, Specimen, calibrate
from service.errors import UserError
from service.kinds.base import Fitted, rounded
from service.kinds.crack import size_columns
from service.measurement import Measurement

_REMARKS = {
    "scatter": "Each sd is of ln(growth rate).",
    "scatter.sd": "Quick wiggles, and the distance in ln(size) over which they persist.",
    "scatter.drift_sd": "Slow drift, likewise.",
    "scatter.degrees_of_freedom": "Student's tails, for how well the fleet tells the scatter.",
    "scatter.fleet_weight": "The lower it is, the more a crack's own roughness scales its bounds.",
    "scatter.departure": "The fleet's mean ln(rate) less the law's, with an sd where data are few.",
}


def specimens_of(records: Mapping[str, Sequence[Measurement]]) -> list[Specimen]:
    for asset, rows in records.items():
        if any(row.crack_mm is not None and row.cycles is None for row in rows):
            raise UserError(f"{asset} has a crack_mm with no cycles, and no usage rate")
    return [Specimen(**size_columns(rows), name=asset) for asset, rows in records.items()]


def fit_crack(template: CrackModel, records: Mapping[str, Sequence[Measurement]]) -> Fitted:
    found = calibrate(template, specimens_of(records))
    model = found.model
    values: dict[str, Any] = {}
    if isinstance(model.initial_mm, Lognormal) and model.initial_mm != template.initial_mm:
        values["initial_mm"] = {
            "mean": model.initial_mm.mean,
            "sd": rounded(model.initial_mm.sd, 3),
        }
    if model.measurement_sd_mm != template.measurement_sd_mm:
        values["measurement_sd_mm"] = rounded(model.measurement_sd_mm, 3)
    assert isinstance(model.law, ParisLaw | PowerLaw) and model.scatter
    values |= {"law": _law(model.law), "scatter": _scatter(model.scatter)}
    basis = f"{found.specimens} specimens, of which {found.failed} reached the critical size"
    return Fitted(values, basis, found.notes, _REMARKS)


def _law(law: ParisLaw | PowerLaw) -> dict[str, Any]:
    """With many digits: ln_c and m nearly cancel, and what is left over is the scatter."""

    def moments(each: Normal) -> dict[str, float]:
        return {"mean": rounded(each.mean, 7), "sd": rounded(each.sd, 6)}

    values: dict[str, Any]
    if isinstance(law, ParisLaw):
        values = {
            "kind": "paris",
            "units": law.units,
            "ln_c": moments(law.ln_c),
            "m": moments(law.m),
        }
    else:
        values = {"kind": "power", "reference_mm": law.reference_mm}
        values |= {"ln_rate": moments(law.ln_rate), "exponent": moments(law.exponent)}
    return values | {"correlation": round(law.correlation, 7)}


def _scatter(scatter: Scatter) -> dict[str, Any]:
    names = ("sd", "length", "drift_sd", "drift_length", "degrees_of_freedom", "fleet_weight")
    departure = [
        {"crack_mm": rounded(at, 5), "ln_rate": round(mean, 4) + 0.0, "sd": round(sd, 3)}
        for at, mean, sd in scatter.departure
    ]
    return {name: rounded(getattr(scatter, name), 3) for name in names} | {"departure": departure}
