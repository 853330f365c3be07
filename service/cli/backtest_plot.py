"""The figure that `fatigued backtest --plot` saves."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter
from numpy.typing import NDArray

from prognostics.crack import Backtest

_COLOURS = {"with scatter": "#0072b2", "paper's model": "#d55e00"}
_Table = NDArray[np.float64]  # rows: specimen, cycles, life, lower, median, upper


def save_plot(found: Backtest, names: Sequence[str], confidence: float, path: Path) -> None:
    tables = {
        label: np.array([each[:-1] for each in forecasts], float).T
        for label, forecasts in zip(_COLOURS, (found.forecasts, found.paper_forecasts), strict=True)
    }
    figure = Figure(figsize=(12, 7), layout="constrained")
    halves = figure.add_gridspec(2, 1)
    upper, lower = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    lives = {each.specimen: each.life for each in found.forecasts}
    by_life = sorted(lives, key=lambda specimen: lives[specimen])
    chosen = {"shortest": by_life[0], "median": by_life[len(by_life) // 2], "longest": by_life[-1]}
    for axes, (rank, specimen) in zip(upper.subplots(1, 3), chosen.items(), strict=True):
        _one_specimen(axes, tables, specimen)
        axes.set_title(f"{names[specimen]} ({rank} life)", parse_math=False)
    upper.axes[0].legend()
    left, right = lower.subplots(1, 2)
    _over_life(left, right, tables, confidence)
    figure.savefig(path, dpi=90)


def _one_specimen(axes: Axes, tables: dict[str, _Table], specimen: int) -> None:
    for label, table in tables.items():
        _, cycles, life, low, median, high = table[:, table[0] == specimen]
        axes.fill_between(cycles, low, high, color=_COLOURS[label], alpha=0.25, linewidth=0)
        axes.plot(cycles, median, color=_COLOURS[label], label=label)
    axes.plot([0, life[0]], [life[0], 0], "k--", linewidth=1, label="true")
    axes.set(xlabel="cycles", ylabel="RUL, cycles", xlim=(0, life[0]), ylim=(0, 1.25 * life[0]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(EngFormatter(sep=""))


def _over_life(left: Axes, right: Axes, tables: dict[str, _Table], confidence: float) -> None:
    for (label, table), marker in zip(tables.items(), "os", strict=True):
        _, cycles, life, low, median, high = table
        true, tenth = life - cycles, np.clip(np.floor(10 * cycles / life), 1, 8)
        stages = np.unique(tenth)
        inside = [((low <= true) & (true <= high))[tenth == each].mean() for each in stages]
        error = [np.median((np.abs(median - true) / true)[tenth == each]) for each in stages]
        for axes, values in ((left, inside), (right, error)):
            axes.plot(
                (stages + 0.5) / 10, values, marker=marker, color=_COLOURS[label], label=label
            )
    left.axhline(confidence, color="k", linestyle="--", linewidth=1, label="promised")
    left.set(ylabel="true RUL inside the bounds", ylim=(0, 1.02))
    right.set(ylabel="median error / true RUL", ylim=(0, None))
    for axes in (left, right):
        axes.set(xlabel="share of life used", xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend()
