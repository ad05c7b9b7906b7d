"""`make bench`."""

import csv
import lzma
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
COVER = "h 1 2 0\n3 -1 0\n5 -2 0\n"
PROBLEMS = {
    "cover.wcnf": (COVER, "3"),
    "clauses.wcnf": ("h -1 -2 0\n4 1 3 0\n5 2 0\n6 -3 0\n1 0\n", "5"),
    "products.opb": ("max: +4 a ~b +1 b -2 c +7 ;\n+2 a +1 b -1 c != 2 ;\n+1 a +1 b < 2 ;\n", "9"),
    "decision.opb": ("+1 x1 +1 x2 = 1 ;\n", "0"),
    "top.wbo": ("soft: 2 ;\n[2] +2 x1 +1 x2 >= 3 ;\n-1 x1 -1 x2 >= -1 ;\n", ""),
}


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
