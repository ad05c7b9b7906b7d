"""The table and the cactus plot of a measurement."""

import statistics
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from runs import Run

# The shift of the geometric mean, which keeps very short runs from dominating it.
SHIFT_SECONDS = 0.1
SHORTEST_SECONDS = 0.01


def solving_times(runs: list[Run]) -> list[float]:
    return sorted(run.seconds for run in runs if run.status == "solved")


def applicable(runs: list[Run]) -> list[Run]:
    return [run for run in runs if run.status != "n/a"]


def table(results: dict[str, list[Run]], limit: float) -> str:
    """A file that is not solved counts as twice the limit. One that the solver cannot take does not count."""
    lines = ["| solver | solved | time, s | wrong | not applicable |", "|---|---|---|---|---|"]
    for name, all_runs in results.items():
        if not (runs := applicable(all_runs)):
            lines.append(f"| {name} | n/a | n/a | n/a | {len(all_runs)} |")
            continue
        solved = solving_times(runs)
        times = solved + [2 * limit] * (len(runs) - len(solved))
        mean = statistics.geometric_mean(seconds + SHIFT_SECONDS for seconds in times) - SHIFT_SECONDS
        wrong = sum(run.status == "wrong" for run in runs)
        lines.append(f"| {name} | {len(solved)} of {len(runs)} | {mean:.2f} | {wrong} | {len(all_runs) - len(runs)} |")
    return "\n".join(lines)


def draw_cactus(results: dict[str, list[Run]], limit: float, path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, runs in results.items():
        if not (taken := len(applicable(runs))):
            axes.plot([], [], " ", label=f"{name}: not applicable")
            continue
        times = [max(seconds, SHORTEST_SECONDS) for seconds in solving_times(runs)]
        counts = [*range(len(times) + 1), len(times)]
        label = f"{name}: {len(times)}" + (f" ({len(runs) - taken} not applicable)" if taken < len(runs) else "")
        axes.step([SHORTEST_SECONDS, *times, limit], counts, where="post", label=label)
    files = max(map(len, results.values()))
    axes.set(xscale="log", xlim=(SHORTEST_SECONDS, limit), ylim=(0, files))
    axes.set(xlabel="seconds", ylabel=f"files solved, of {files}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
