"""`make bench`."""

import csv
import lzma
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
COVER = "h 1 2 0\n3 -1 0\n5 -2 0\n"
PROBLEMS = {
    "cover.wcnf": (COVER, "3"),
    "clauses.wcnf": ("h -1 -2 0\n4 1 3 0\n5 2 0\n6 -3 0\n1 0\n", "5"),
    "products.opb": ("max: +4 a ~b +1 b -2 c +7 ;\n+2 a +1 b -1 c != 2 ;\n+1 a +1 b < 2 ;\n", "9"),
    "decision.opb": ("+1 x1 +1 x2 = 1 ;\n", "0"),
    "top.wbo": ("soft: 2 ;\n[2] +2 x1 +1 x2 >= 3 ;\n-1 x1 -1 x2 >= -1 ;\n", ""),
}

# Stand-ins for the peers' packages, which know the two models of COVER.
HERMAX = """
import os, signal, time
class Solver:
    def newVar(self): pass
    def addClause(self, clause, weight): pass
    def getValue(self, variable): return variable == 1
class UWrMaxSAT(Solver):
    def set_terminate(self, is_late): self.is_late = is_late
    def solve(self):
        os.write(1, b"s UNKNOWN\\n")
        while not self.is_late(): time.sleep(0.01)
        return 10
class WMaxCDCL(Solver):
    def solve(self): signal.pause()
class EvalMaxSAT(Solver):
    def solve(self): os.kill(os.getpid(), signal.SIGKILL)
class Loandra(Solver):
    def solve(self): return True
    def getValue(self, variable): return False
"""
APERTURE = """
import signal
lits = wlits = list
class Solver:
    def new_var(self): pass
    def add_clause(self, clause): return True
    def lit_value(self, variable): return variable if variable == self.true else -variable
    def solve_weighted_maxsat(self, assumptions, costs, fix, on_model):
        for self.true in [2, 1]: on_model(costs)
        signal.pause()
"""


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    modules = {f"hermax/core/{name}": HERMAX for name in ["urmaxsat_py", "wmaxcdcl", "evalmaxsat_latest", "loandra"]}
    (tmp_path / "hermax/core").mkdir(parents=True)
    for name, text in {**modules, "hermax/__init__": "", "aperture": APERTURE}.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def measure(folder, *options):
    command = [sys.executable, CHECKOUT / "bench/measure.py", folder, "--posse", CHECKOUT / "target/debug/posse"]
    done = subprocess.run([*command, "--out", folder / "out", *options], capture_output=True, text=True, check=True)
    rows = csv.DictReader((folder / "out/runs.tsv").read_text().splitlines(), delimiter="\t")
    return done.stdout, {(Path(row["file"]).name, row["solver"]): (row["status"], row["cost"]) for row in rows}


def test_posse_and_cp_sat_find_the_known_answers(tmp_path):
    for name, (text, _) in PROBLEMS.items():
        (tmp_path / f"{name}.xz").write_bytes(lzma.compress(text.encode()))
    table, runs = measure(tmp_path, "--cp-sat", "--seconds", "60")
    for solver in ["Posse", "CP-SAT"]:
        assert {name: runs[f"{name}.xz", solver] for name in PROBLEMS} == {
            name: ("solved", cost) for name, (_, cost) in PROBLEMS.items()
        }
        assert f"| {solver} | 5 of 5 |" in table
        assert f"{solver}: 5" in (tmp_path / "out/cactus.svg").read_text()


def test_false_claims_are_wrong_and_a_late_model_counts(tmp_path):
    (tmp_path / "cover.wcnf").write_text(COVER)
    scripts = {
        "infeasible": ("echo s SATISFIABLE; echo v 00", ("wrong", "")),
        "dear": ("echo s OPTIMUM FOUND; echo v 01", ("wrong", "5")),
        "talker": ("echo o 5; echo v 01; echo o 3; echo v 10; echo s SATISFIABLE", ("model", "3")),
        "denier": ("echo s UNSATISFIABLE", ("wrong", "")),
        "late": ('trap "echo s SATISFIABLE; echo v 10" TERM; sleep 600', ("model", "3")),
        "deaf": ('trap "" TERM; sleep 600', ("unknown", "")),
    }
    solvers = [
        word for name, (script, _) in scripts.items() for word in ["--solver", name, f"sh -c '{script}' {{file}}"]
    ]
    _, runs = measure(tmp_path, "--seconds", "3", *solvers)
    assert {name: runs["cover.wcnf", name] for name in scripts} == {name: run for name, (_, run) in scripts.items()}


@pytest.mark.usefixtures("stand_ins")
def test_peers_are_stopped_and_checked_and_left_out_if_missing(tmp_path):
    (tmp_path / "cover.wcnf").write_text(COVER)
    expected = {
        "UWrMaxSat": ("model", "3"),
        "WMaxCDCL": ("unknown", ""),
        "EvalMaxSAT": ("unknown", ""),
        "Loandra": ("wrong", ""),
        "Aperture": ("model", "3"),
        "CASHWMaxSAT": None,
    }
    _, runs = measure(tmp_path, "--seconds", "3", *(f"--peer={name}" for name in expected))
    assert {name: runs.get(("cover.wcnf", name)) for name in expected} == expected


@pytest.mark.usefixtures("stand_ins")
def test_files_that_a_peer_cannot_take_do_not_count(tmp_path):
    files = {"sum.opb": "+1 x1 +1 x2 = 1 ;\n", "negative.wcnf": "h 1 0\n-2 1 0\n", "huge.wcnf": f"h 1 0\n{2**63} 1 0\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    choosy = "sh -c 'case $0 in *.opb) echo s SATISFIABLE; echo v x1 -x2;; *) echo s UNSUPPORTED;; esac' {file}"
    table, runs = measure(tmp_path, "--seconds", "60", "--peer", "Loandra", "--solver", "choosy", choosy)
    assert {runs[name, "Loandra"] for name in files} == {("n/a", "")}
    assert "| Loandra | n/a | n/a | n/a | 3 |" in table
    assert "| choosy | 1 of 1 |" in table
    plot = (tmp_path / "out/cactus.svg").read_text()
    assert "Loandra: not applicable" in plot
    assert "choosy: 1 (2 not applicable)" in plot


def test_soft_clauses_become_one_weight_for_each_variable(monkeypatch):
    monkeypatch.syspath_prepend(CHECKOUT / "bench")
    from maxsat import Formula

    formula = Formula("c text\nh 1 1 2 0\n2 1 0\n3 1 0\n1 -1 0\n4 2 0\n4 -2 0\n7 0\n6 -1 3 0\n")
    assert (formula.inputs, formula.hard, formula.soft) == (3, [[1, 2], [-1, 3, 4]], {1: 4, -4: 6})
