"""The record that every output carries."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Result(BaseModel):
    """An asset's prognosis. A value that is unknown or unbounded is null."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    asset: str
    model: str
    model_version: str = Field(description="changes with the model's settings and the release")
    time: datetime | None = Field(description="the latest time that a measurement gave")
    cycles: float | None = None
    measurement_count: int
    status: Literal["ok", "suspect", "failed", "unconverged"]
    reason: str | None = Field(None, description="why the status is not ok, or a caution")
    pof: float | None = Field(None, description="probability of failure within the horizon")
    beta: float | None = None
    rul_lower: float | None = None
    rul_median: float | None = None
    rul_upper: float | None = None
    rul_unit: Literal["cycles", "days"]
    crack_mm: float | None = None
    crack_sd_mm: float | None = None
    stiffness_loss: float | None = None
    stiffness_loss_sd: float | None = None
    set_aside_count: int = 0

    @property
    def risk(self) -> float:
        """For ranking: failed assets first, then those with no number, then by PoF."""
        if self.status == "failed":
            return 200.0
        return 100.0 if self.beta is None else -self.beta
