"""Runs Posse and its peers on the same files, one after the other, and compares them."""

import argparse
import csv
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import maxsat
import runs
import summary

FORMATS = {".wcnf", ".cnf", ".knf", ".opb", ".pb", ".wbo"}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, fromfile_prefix_chars="@")
    parser.add_argument("paths", nargs="+", type=Path, help="files and folders; @LIST reads them from LIST")
    parser.add_argument("--posse", type=Path, required=True, help="the binary")
    parser.add_argument("--out", type=Path, required=True, help="the folder for runs.tsv and cactus.svg")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--cp-sat", action="store_true", help="also run CP-SAT with eight workers")
    parser.add_argument("--peer", choices=maxsat.MODULES, action="append", default=[], help="also run it on WCNF")
    parser.add_argument("--solver", nargs=2, action="append", default=[], metavar=("NAME", "COMMAND"))
    parsed = parser.parse_args()
    if not parsed.seconds > summary.SHORTEST_SECONDS:
        parser.error(f"--seconds must be above {summary.SHORTEST_SECONDS}")
    for name, command in parsed.solver:
        if "{file}" not in command:
            parser.error(f"the command for {name} has no {{file}}")
    return parsed


def loads(peer: str) -> bool:
    """A package can be installed and still not load: Aperture's wheel claims to fit every platform."""
    done = subprocess.run([sys.executable, "-c", f"import {maxsat.MODULES[peer]}"], capture_output=True, text=True)
    if done.returncode != 0:
        cause = done.stderr.strip().rpartition("\n")[2]
        print(f"{peer} is left out, because its package does not load. {cause}", file=sys.stderr)
    return done.returncode == 0


def commands(options: argparse.Namespace) -> dict[str, str]:
    def adapter(script: str, *words: str) -> str:
        path = Path(__file__).with_name(script)
        return shlex.join([sys.executable, str(path), *words, str(options.posse), "{file}", "{seconds}"])

    named = {"Posse": shlex.join([str(options.posse), "{file}"])}
    if options.cp_sat:
        named["CP-SAT"] = adapter("cp_sat.py")
    named |= {peer: adapter("maxsat.py", peer) for peer in filter(loads, options.peer)}
    return named | dict(options.solver)


def problem_files(path: Path) -> list[Path]:
    def is_problem(file: Path) -> bool:
        plain = file.with_suffix("") if file.suffix in runs.DECOMPRESSORS else file
        return file.is_file() and plain.suffix in FORMATS

    files = [path] if path.is_file() else sorted(filter(is_problem, path.rglob("*")))
    if not files:
        sys.exit(f"{path}: no problem files")
    return files


def run_all(file: Path, solvers: dict[str, str], options: argparse.Namespace) -> dict[str, runs.Run]:
    with tempfile.TemporaryDirectory() as folder:
        problem = runs.unpack(file, Path(folder))
        answers = {name: runs.run(line, problem, options.seconds, options.posse) for name, line in solvers.items()}
        return runs.cross_check(answers, problem)


def main() -> int:
    options = arguments()
    solvers, files = commands(options), [file for path in options.paths for file in problem_files(path)]
    results: dict[str, list[runs.Run]] = {name: [] for name in solvers}
    options.out.mkdir(parents=True, exist_ok=True)
    with (options.out / "runs.tsv").open("w", buffering=1) as log:
        rows = csv.writer(log, delimiter="\t", lineterminator="\n")
        rows.writerow(["file", "solver", "status", "cost", "seconds"])
        for number, file in enumerate(files, 1):
            print(f"{number} of {len(files)}: {file}", file=sys.stderr)
            for name, run in run_all(file, solvers, options).items():
                results[name].append(run)
                rows.writerow([file, name, run.status, run.cost, f"{run.seconds:.3f}"])
    print(summary.table(results, options.seconds))
    summary.draw_cactus(results, options.seconds, options.out / "cactus.svg")
    return any(run.status == "wrong" for run in results["Posse"])


if __name__ == "__main__":
    sys.exit(main())
