"""Draws quality against time."""

from collections.abc import Mapping, Sequence

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.report import PAGE

_STYLES = (("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^"), ("#CC79A7", "v"), ("#777777", ""))


def draw_quality(seconds: Sequence[float], excess_by_method: Mapping[str, Sequence[float]]) -> None:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    for (method, excess), (colour, marker) in zip(excess_by_method.items(), _STYLES, strict=True):
        axes.loglog(seconds, [100 * each for each in excess], label=method, color=colour, marker=marker)
    axes.set_xticks(seconds, [f"{each:g}" for each in seconds])
    axes.set_yticks([0.1, 1, 10, 50], ["0.1%", "1%", "10%", "50%"])
    axes.minorticks_off()
    axes.set(xlabel="Seconds on one core", ylabel="Mean excess over the bound")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "quality"}):
        figure.savefig(PAGE.with_name("quality.svg"), metadata={"Date": None, "Creator": None})
