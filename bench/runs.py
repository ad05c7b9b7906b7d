"""Running one solver on one file, as the competitions do, and checking what it says."""

import bz2
import contextlib
import gzip
import lzma
import os
import re
import shlex
import signal
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

DECOMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.decompress,
    ".bz2": bz2.decompress,
    ".xz": lzma.decompress,
    ".lzma": lzma.decompress,
}
# The time between SIGTERM and SIGKILL.
GRACE_SECONDS = 2
# The extra time for a solver that enforces the limit itself and does not count the time to load the file.
LOADING_SECONDS = 120


@dataclass(frozen=True)
class Run:
    """`status` is solved, model, unknown, wrong or n/a. A solved run without a cost has refuted the problem."""

    status: str
    cost: int | None
    seconds: float


def unpack(file: Path, folder: Path) -> Path:
    """Makes an uncompressed copy of `file`, so that no solver is timed on decompression."""
    decompress = DECOMPRESSORS.get(file.suffix)
    plain = folder / (file.stem if decompress else file.name)
    plain.write_bytes(decompress(file.read_bytes()) if decompress else file.read_bytes())
    return plain


def run(command: str, problem: Path, limit: float, posse: Path) -> Run:
    """A `command` with `{seconds}` enforces the limit itself, and may report its time as `c search seconds`."""
    words = [word.replace("{file}", str(problem)).replace("{seconds}", f"{limit:g}") for word in shlex.split(command)]
    enforces_limit = "{seconds}" in command
    output, seconds = execute(words, limit + LOADING_SECONDS * enforces_limit)
    if enforces_limit and (stated := re.search(r"^c search seconds (\S+)", output, re.MULTILINE)):
        seconds = float(stated[1])
    status, cost = check_answer(output, problem, posse)
    if status == "solved" and seconds > limit:
        status = "unknown" if cost is None else "model"
    return Run(status, cost, seconds)


def execute(words: list[str], limit: float) -> tuple[str, float]:
    start = time.monotonic()
    child = subprocess.Popen(words, stdout=subprocess.PIPE, text=True, errors="replace", start_new_session=True)
    try:
        try:
            output = child.communicate(timeout=limit)[0]
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGTERM)
            output = child.communicate(timeout=GRACE_SECONDS)[0]
    except subprocess.TimeoutExpired:
        output = ""
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
    return output, time.monotonic() - start


def check_answer(output: str, problem: Path, posse: Path) -> tuple[str, int | None]:
    claims = re.findall(r"^s (.*\S)", output, re.MULTILINE)
    if claims == ["UNSUPPORTED"]:
        return "n/a", None
    if claims == ["UNSATISFIABLE"]:
        return "solved", None
    if claims not in (["OPTIMUM FOUND"], ["SATISFIABLE"]):
        return "unknown", None
    verdict = subprocess.run([posse, "verify", problem, "-"], input=output, capture_output=True, text=True)
    if verdict.returncode != 0:
        return "wrong", None
    # Any model solves a problem that has no costs.
    cost = re.search(r"(?:It|The last) costs (-?\d+)", verdict.stdout)
    return "solved" if claims == ["OPTIMUM FOUND"] or not cost else "model", int(cost[1]) if cost else 0


def cross_check(runs: dict[str, Run], problem: Path) -> dict[str, Run]:
    """Marks each proof as wrong that another solver's model refutes."""
    costs = [run.cost for run in runs.values() if run.cost is not None]
    is_maximised = re.search(rb"^\s*max:", problem.read_bytes(), re.MULTILINE | re.IGNORECASE)
    best = (max if is_maximised else min)(costs, default=None)
    return {
        name: replace(run, status="wrong") if run.status == "solved" and run.cost != best else run
        for name, run in runs.items()
    }
