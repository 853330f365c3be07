"""The crack model: readings in; probability of failure, remaining life and crack size out."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.crack.evidence import Gatherer, Source
from prognostics.crack.history import CrackHistory, source_key
from prognostics.crack.kernel.algebra import look_up
from prognostics.crack.kernel.inference import Tails, tails
from prognostics.crack.kernel.trajectory import Question
from prognostics.crack.laws import GrowthLaw
from prognostics.crack.modal import FrequencySensor
from prognostics.crack.points import Evidence
from prognostics.crack.posterior import CrackPosterior, update
from prognostics.crack.prior import Prior, build_prior
from prognostics.crack.scatter import Scatter
from prognostics.errors import InputError, require
from prognostics.prognosis import Prognosis, Status, index_at, pof_and_beta
from prognostics.uncertainty.distributions import Lognormal


@dataclass(frozen=True, kw_only=True)
class CrackPrognosis(Prognosis):
    """Remaining life is in cycles. `set_aside_count` counts among the readings still kept."""

    crack_mm: float | None = None
    crack_sd_mm: float | None = None
    set_aside_count: int = 0


@dataclass(frozen=True, kw_only=True)
class SizeBounds:
    """A size is None if the search failed, or if it is beyond the sizes that the model covers."""

    status: Literal["converged", "unconverged"]
    lower_mm: float | None = None
    median_mm: float | None = None
    upper_mm: float | None = None
    evaluations: int = 0


class _Forecast(NamedTuple):
    evidence: Evidence
    posterior: CrackPosterior
    life: Tails | None  # None if the search did not converge
    evaluations: int


@dataclass(frozen=True, kw_only=True)
class CrackModel:
    """A crack that grows from `initial_mm` at cycle 0 and fails at `critical_mm`.

    PoF is by `service_life_cycles`, or within `horizon_cycles` of the latest count: give one.
    `scatter=None` is the model of Guan et al., and `tail="form"` is their Laplace + FORM.
    """

    law: GrowthLaw
    initial_mm: float | Lognormal
    critical_mm: float
    measurement_sd_mm: float
    service_life_cycles: float | None = None
    horizon_cycles: float | None = None
    scatter: Scatter | None = field(default_factory=Scatter)
    sources: Mapping[str, Source] = field(default_factory=dict)
    frequency: FrequencySensor | None = None
    confidence: float = 0.95
    tail: Literal["second_order", "form"] = "second_order"

    def __post_init__(self) -> None:
        require(
            self._initial.mean < self.critical_mm < math.inf,
            f"critical_mm is {self.critical_mm}; it must exceed initial_mm, {self._initial.mean}",
        )
        require(
            self.critical_mm <= self.law._largest_mm,
            f"critical_mm is {self.critical_mm}; the geometry is valid up to "
            f"{self.law._largest_mm:g} mm (a centre crack's size is its half-length)",
        )
        require(
            self.frequency is None or self.frequency.table.damage[-1] >= self.critical_mm,
            "the table of frequencies must reach critical_mm",
        )
        require(0 < self.measurement_sd_mm < math.inf, "measurement_sd_mm must be positive")
        limits = [x for x in (self.service_life_cycles, self.horizon_cycles) if x is not None]
        require(len(limits) == 1, "give either service_life_cycles or horizon_cycles")
        require(0 < limits[0] < math.inf, "service_life_cycles or horizon_cycles must be positive")
        require(0 < self.confidence < 1, f"confidence is {self.confidence}; it must lie in (0, 1)")
        require(self.tail in {"second_order", "form"}, 'tail must be "second_order" or "form"')
        require(
            self.scatter or any(parameter.sd for parameter in self.law._parameters),
            "with no scatter, at least one of the law's constants needs a positive sd",
        )

    def assess(self, histories: Iterable[CrackHistory]) -> list[CrackPrognosis]:
        """Give each asset's prognosis at its latest cycle count."""
        return [self._assess(history) for history in histories]

    def size_bounds(self, history: CrackHistory, cycles: float) -> SizeBounds:
        """Give the crack's size at any cycle count, past or future."""
        require(0 <= cycles < math.inf, f"cycles is {cycles}; it must be finite and not negative")
        _, posterior = self._update(history, cycles)
        if posterior.wider:
            posterior = self._forecast(history, cycles).posterior
        evaluations = posterior.fit.evaluations
        if not posterior.fit.converged:
            return SizeBounds(status="unconverged", evaluations=evaluations)
        clocks = np.full(3, posterior.fit.response)
        if posterior.fit.response_sd > 0:
            found = self._tails(posterior, posterior.clock_at(cycles), math.nan)
            clocks, evaluations = found.quantiles, evaluations + found.evaluations
            if not found.converged:
                return SizeBounds(status="unconverged", evaluations=evaluations)
        lower, median, upper = (
            look_up(self._prior.size_of_clock, clock)[0] if clock <= 0 else None for clock in clocks
        )
        return SizeBounds(
            status="converged",
            lower_mm=lower,
            median_mm=median,
            upper_mm=upper,
            evaluations=evaluations,
        )

    @cached_property
    def _initial(self) -> Lognormal:
        if isinstance(self.initial_mm, Lognormal):
            return self.initial_mm
        require(
            0 < self.initial_mm < math.inf, f"initial_mm is {self.initial_mm}; must be positive"
        )
        return Lognormal(self.initial_mm, 0.0)

    @cached_property
    def _prior(self) -> Prior:
        smallest = math.exp(self._initial.log_mean - 2.5 * self._initial.log_sd)
        prior = build_prior(self.law, self.scatter, smallest, self.critical_mm)
        if self.frequency is None:
            return prior
        return replace(
            prior, responses=np.concatenate([prior.responses, self.frequency._responses(prior)])
        )

    @property
    def _median_life(self) -> float:
        """To first order, before any reading."""
        sizes, clocks, _ = self._prior.clock_of_size
        ends = np.interp([self._initial.mean, self.critical_mm], sizes, clocks)
        return float(ends[1] - ends[0])

    @cached_property
    def _gatherer(self) -> Gatherer:
        return Gatherer(
            self._prior,
            self.scatter,
            self._initial.mean,
            self._initial.sd,
            self.measurement_sd_mm,
            {source_key(name): source for name, source in self.sources.items()},
        )

    @cached_property
    def _degrees_of_freedom(self) -> float:
        return self.scatter.degrees_of_freedom if self.scatter else math.inf

    @cached_property
    def _indices(self) -> Floats:
        upper = index_at((1 + self.confidence) / 2, self._degrees_of_freedom)
        return np.array([-upper, 0.0, upper])

    def _deadline(self, cycles: float) -> float:
        """The count by which PoF is given. A service life that has passed gives way to now."""
        return float(max(self.service_life_cycles or 0, cycles + (self.horizon_cycles or 0)))

    def _update(self, history: CrackHistory, cycles: float) -> tuple[Evidence, CrackPosterior]:
        evidence = self._gatherer.gather(history._readings)
        if len(history._frequencies):
            if self.frequency is None:
                raise InputError(
                    "the history has frequencies, but the model has no frequency sensor"
                )
            evidence = evidence.joined(self.frequency._gather(history._frequencies, self._prior))
        adapt = self.scatter is not None
        return evidence, update(self._prior, self._initial, evidence, cycles, adapt=adapt)

    def _life(self, posterior: CrackPosterior) -> Question:
        return posterior.cycles_to(self._prior.clock(float(self.critical_mm)))

    def _scale(self, posterior: CrackPosterior) -> float:
        """How far this crack's own roughness stretches distances in standard space."""
        fit = posterior.fit
        return self.scatter._own_scale(float(fit.u @ fit.u), fit.resolved) if self.scatter else 1.0

    def _tails(self, posterior: CrackPosterior, question: Question, target: float) -> Tails:
        scale, first_order = self._scale(posterior), self.tail == "form"
        indices = scale * self._indices
        found = tails(posterior.problem, question, posterior.fit.u, indices, target, first_order)
        return found._replace(index_of_target=found.index_of_target / scale)

    def _forecast(self, history: CrackHistory, cycles: float) -> _Forecast:
        """Of a crack that defies the prior, believe bad news only: a stuck gauge looks just like a
        crack that has stopped. Good news raises the upper bound and nothing else."""
        evidence, posterior = self._update(history, cycles)
        deadline, evaluations, found = self._deadline(history.cycles), 0, []
        for each in filter(None, (posterior, posterior.wider)):
            evaluations += each.fit.evaluations
            if each.fit.converged:
                life = self._tails(each, self._life(each), deadline)
                evaluations += life.evaluations
                if life.converged:
                    found.append((each, life))
                elif each is posterior.wider:
                    found.clear()
        if not found:
            return _Forecast(evidence, posterior.wider or posterior, None, evaluations)
        posterior, life = min(found, key=lambda each: each[1].quantiles[0])
        life.quantiles[-1] = max(other.quantiles[-1] for _, other in found)
        return _Forecast(evidence, posterior, life, evaluations)

    def _assess(self, history: CrackHistory) -> CrackPrognosis:
        now = history.cycles
        evidence, posterior, life, evaluations = self._forecast(history, now)
        fit, doubts = posterior.fit, list(posterior.doubts)
        crack_mm, growth, _ = look_up(self._prior.size_of_clock, fit.response)
        known = fit.converged and fit.response <= 0
        if evidence.latest_mm >= self.critical_mm:
            explained = known and not doubts
            return CrackPrognosis(
                status="failed",
                reason=f"a reading of {evidence.latest_mm:g} mm has reached the critical size",
                pof=1.0,
                beta=pof_and_beta(math.inf, math.inf)[1],
                rul_lower=0.0,
                rul_median=0.0,
                rul_upper=0.0,
                crack_mm=crack_mm if explained else evidence.latest_mm,
                crack_sd_mm=growth * fit.response_sd if explained else evidence.latest_sd_mm,
                set_aside_count=evidence.set_aside,
                evaluations=evaluations,
            )
        if life is None:
            return CrackPrognosis(
                status="unconverged",
                reason="; ".join(["the search did not converge", *doubts]),
                set_aside_count=evidence.set_aside,
                evaluations=evaluations,
            )
        pof, beta = pof_and_beta(life.index_of_target, self._degrees_of_freedom)
        lower, median, upper = (max(cycles - now, 0.0) for cycles in life.quantiles.tolist())
        if self.service_life_cycles is not None and now > self.service_life_cycles:
            doubts.append("the service life has passed, so PoF is that of having failed already")
        status: Status = "suspect" if posterior.doubts else "ok"
        if median == 0:
            status, known = "failed", known and growth * fit.response_sd < 0.25 * crack_mm
            doubts.insert(0, "the crack has more likely than not reached the critical size")
        return CrackPrognosis(
            status=status,
            reason="; ".join(doubts) or None,
            pof=pof,
            beta=beta,
            rul_lower=lower,
            rul_median=median,
            rul_upper=upper,
            crack_mm=crack_mm if known else None,
            crack_sd_mm=growth * fit.response_sd if known else None,
            set_aside_count=evidence.set_aside,
            evaluations=evaluations,
        )
