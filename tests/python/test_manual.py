"""Every code block of the manual runs, and every link resolves. The Rust blocks run among the crates' tests."""

import lzma
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
BUILT = CHECKOUT / "target/debug"
PAGES = sorted([*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)]+)\)")
HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)
ANSWERS = {0, 10, 20, 30}
BUILDERS = ("make ", "cargo ", "pip ")
# Stands in for Slurm: two ranks on this machine, which talk over the loopback interface.
SRUN = """#!/bin/sh
while [ "${1#--}" != "$1" ]; do shift; done
exec mpirun --allow-run-as-root --oversubscribe --bind-to none --host localhost -np 2 --mca plm isolated \\
    --mca pml ob1 --mca btl self,tcp --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo "$@"
"""


@pytest.fixture
def folder(tmp_path):
    """A user's folder, with the files that the manual speaks of."""
    examples = shutil.copytree(CHECKOUT / "examples", tmp_path / "examples")
    shutil.copytree(examples, tmp_path / "problems", ignore=shutil.ignore_patterns("*.pref"))
    shutil.copy(examples / "knapsack.opb", tmp_path / "problem.opb")
    shutil.copy(examples / "meeting.wcnf", tmp_path / "new.wcnf")
    (tmp_path / "problem.wcnf.xz").write_bytes(lzma.compress((examples / "meeting.wcnf").read_bytes()))
    (tmp_path / "plan.cnf").write_text("p cnf 2 1\n1 2 0\n")
    (tmp_path / "srun").write_text(SRUN)
    (tmp_path / "srun").chmod(0o755)
    return tmp_path


def run(command, folder, codes=frozenset({0})):
    path = os.pathsep.join([str(folder), str(BUILT), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "SLURM_ARRAY_TASK_ID": "1"}
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode in codes, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def prose(page):
    return BLOCK.sub("", page.read_text())


def anchors(page):
    """GitHub's anchors for the headings: in lower case, without punctuation, and with hyphens for spaces."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in HEADING.findall(prose(page))}


def broken_links(page):
    def resolves(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    return [link for link in LINK.findall(prose(page)) if "://" not in link and not resolves(link)]


def has_mpi(folder):
    return "mpi" in run("posse --version", folder)


def run_shell(text, folder):
    integration = "".join((CHECKOUT / name).read_text() for name in [".ci/run", "scripts/test-packages.sh"])
    for command in filter(None, (line.split("#")[0].strip() for line in text.splitlines())):
        if command.startswith(BUILDERS):
            assert re.search(rf"(^|&& ){re.escape(command)}\)?$", integration, re.MULTILINE), f"nothing runs {command}"
        elif "--mpi" not in command or has_mpi(folder):
            run(command, folder, ANSWERS)


def run_console(text, folder):
    command, *expected = text.splitlines()
    assert set(expected) <= set(run(command.removeprefix("$ "), folder, ANSWERS).splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_blocks_of_a_page_run(page, folder):
    assert "\n\n    " not in prose(page), "an indented block would go untested"
    for language, text in BLOCK.findall(page.read_text()):
        (folder / f"block.{language}").write_text(text)
        match language:
            case "sh":
                run_shell(text, folder)
            case "console":
                run_console(text, folder)
            case "wcnf" | "opb" | "wbo" | "pref" | "lp":
                run(f"posse block.{language} --format {language}", folder, {30})
            case "python":
                run("python block.python", folder)
            case "c":
                flags = f"-I {CHECKOUT}/bindings/ipamir/include {BUILT}/libposse_ipamir.a -lstdc++ -lm -lpthread -ldl"
                compiler = "mpicc" if has_mpi(folder) else "cc"
                run(f"{compiler} block.c {flags} && ./a.out", folder)
            case "rust" if page.name == "new-strategy.md":
                assert text in (CHECKOUT / "strategies/src/complete/bisect.rs").read_text()
            case _:
                assert (language, page.name) == ("rust", "rust.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_resolve(page):
    assert broken_links(page) == []


def test_a_missing_page_or_heading_is_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `.pref` file\n[a](#a-pref-file) [b](page.md) [c](other.md) [d](page.md#other)\n")
    assert broken_links(page) == ["other.md", "page.md#other"]
