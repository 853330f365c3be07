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
    damage: float | None = Field(None, description="Miner's sum")
    damage_sd: float | None = None
    set_aside_count: int = 0
    labels: dict[str, str] = Field(default_factory=dict)
    cycles_per_day: float | None = Field(None, description="given, or estimated from the counts")
    rul_lower_days: float | None = None
    rul_median_days: float | None = None
    rul_upper_days: float | None = None
    pof_per_year: float | None = Field(None, description="within the next year")
    pof_per_flight: float | None = Field(None, description="within the next flight")
    stress_range_mpa: float | None = Field(None, description="assumed from now on, once reported")
    target_pof: float | None = Field(None, description="between one inspection and the next")
    next_inspection_cycles: float | None = Field(None, description="the count by which it is due")
    next_inspection_days: float | None = Field(None, description="from `time`; overdue below 0")
    next_inspection_time: datetime | None = None

    @property
    def record(self) -> str:
        """As JSON."""
        return self.__pydantic_serializer__.to_json(self).decode()

    @property
    def cycles_to_inspection(self) -> float | None:
        due = self.next_inspection_cycles
        return None if due is None else due - (self.cycles or 0)

    @property
    def is_due(self) -> bool:
        """As of its latest measurement. An asset with no numbers cannot wait either."""
        cycles, days = self.cycles_to_inspection, self.next_inspection_days
        late = (cycles is not None and cycles <= 0) or (days is not None and days <= 0)
        return late or self.status == "failed" or self.pof is None

    def urgency(self, heard: float) -> tuple[int, float]:
        """For ranking: those due, worst first; then by date; then by cycles left; then the rest."""
        if self.is_due:
            return 0, -self.risk
        if self.next_inspection_days is not None:
            start = self.time.timestamp() if self.time else heard
            return 1, start + 86400 * self.next_inspection_days
        left = self.cycles_to_inspection
        return (3, -self.risk) if left is None else (2, left)

    @property
    def risk(self) -> float:
        """For ranking: failed assets first, then those with no number, then by PoF."""
        if self.status == "failed":
            return 200.0
        return 100.0 if self.beta is None else -self.beta
