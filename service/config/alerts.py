"""`[[alerts]]`: rules, and the decision whether each one fires."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from service.config.schema import NotNegative, Positive, Seconds, Table
from service.measurement import Name
from service.result import Result

_CONDITIONS = (
    "pof_above",
    "rul_below_cycles",
    "rul_below_days",
    "silent_for",
    "status",
    "inspection_due",
)
_POF_RESOLVES_AT = 0.5  # of the threshold
_RUL_RESOLVES_AT = 1.2

_Statuses = Annotated[
    tuple[Literal["suspect", "failed", "unconverged"], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    Field(min_length=1),
]


class AlertRule(Table):
    name: Name
    severity: Name = "warning"
    match: str = "*"
    pof_above: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    rul_below_cycles: Positive | None = None
    rul_below_days: Positive | None = None
    silent_for: Seconds | None = None
    status: _Statuses | None = None
    inspection_due: Literal[True] | None = None
    resolve_at: NotNegative | None = None

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if sum(getattr(self, name) is not None for name in _CONDITIONS) != 1:
            raise ValueError(f"give exactly one of {', '.join(_CONDITIONS)}")
        if self.resolve_at is not None:
            below = self.rul_below_cycles or self.rul_below_days
            if not (
                self.resolve_at <= (self.pof_above or -1) or (below and self.resolve_at >= below)
            ):
                raise ValueError("resolve_at must be at most pof_above, or at least the RUL limit")
        return self

    @property
    def rul_unit(self) -> str | None:
        return "cycles" if self.rul_below_cycles else "days" if self.rul_below_days else None

    def cause(self, result: Result, *, firing: bool) -> str | None:
        """Why the rule fires on this result, or None. A result with no numbers changes nothing."""
        if self.status:
            return (
                f"status is {result.status}: {result.reason}"
                if result.status in self.status
                else None
            )
        if (pof := result.pof) is None:
            return "there is no prognosis now, so the alert stands" if firing else None
        if above := self.pof_above:
            release = above * _POF_RESOLVES_AT if self.resolve_at is None else self.resolve_at
            is_high = pof > (release if firing else above)
            return f"PoF is {pof:.3g}; the threshold is {above:g}" if is_high else None
        if self.inspection_due and result.is_due:
            return f"an inspection is due, to keep PoF under {result.target_pof:g}"
        below = self.rul_below_cycles or self.rul_below_days
        lower = result.rul_lower if result.rul_unit == self.rul_unit else None
        lower = result.rul_lower_days if lower is None and self.rul_below_days else lower
        if below and lower is not None:
            release = self.resolve_at or below * _RUL_RESOLVES_AT
            if lower < (release if firing else below):
                return (
                    f"the lower bound of RUL is {lower:,.{0 if below > 100 else 1}f} "
                    f"{self.rul_unit}; the threshold is {below:,g}"
                )
        return None
