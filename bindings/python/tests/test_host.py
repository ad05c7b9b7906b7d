"""The library never aborts or hangs Python. Each script runs in a subprocess, and waits for events, not for time."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import posse

PRELUDE = """
import gc, os, random, signal, sys, threading, time, types
import posse

def hard_formula():
    rng = random.Random(1)
    soft = [[rng.randint(1, 400) * rng.choice([1, -1]) for _ in range(3)] for _ in range(4000)]
    return types.SimpleNamespace(nv=400, hard=[], soft=soft, wght=[1] * len(soft))

def easy_formula():
    return types.SimpleNamespace(nv=2, hard=[[1, 2]], soft=[[-1], [-2]], wght=[3, 5])

def raises(kind, call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except kind as error:
        return error
    raise AssertionError(f"no {kind}")

def in_child(call):
    if (child := os.fork()) == 0:
        try:
            call()
            gc.collect()
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0

def feed(path, after_each_block=lambda: None):
    "Writes clauses to a pipe until its reader closes it."
    def write():
        try:
            with open(path, "wb", buffering=0) as pipe:
                while True:
                    pipe.write(b"h 1 2 3 4 5 6 7 8 9 0\\n" * 10000)
                    after_each_block()
        except BrokenPipeError:
            pass
    os.mkfifo(path)
    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    return writer
"""

# The interpreter frees `lingering` after it has begun to end daemon threads. The pause gives a thread that would
# abort the process the time to do so; a sound one passes with a pause of any length.
DAEMON = """
class Lingering:
    def __del__(self, sleep=time.sleep, write=os.write):
        sleep(0.3)
        write(1, b"finalised")

def spin(_):
    started.set()
    while True:
        pass

def await_call(frame, event, called):
    if event == "c_call" and called.__name__ in ("poll", "solve_directly"):
        started.set()

def run():
    {}

started = threading.Event()
threading.Thread(target=run, daemon=True).start()
started.wait()
sys.modules["lingering"] = Lingering()
"""


@pytest.fixture
def run(tmp_path):
    def run(script):
        command = [sys.executable, "-W", "ignore", "-c", PRELUDE + textwrap.dedent(script)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


@pytest.mark.parametrize(
    "call",
    [
        "posse.solve(hard_formula(), on_improved=lambda _: started.set())",
        "posse.solve(hard_formula(), on_improved=spin)",
        "posse.Solver(hard_formula()).solve(on_improved=spin)",
        "sys.setprofile(await_call); posse.solve(hard_formula())",
        "sys.setprofile(await_call); posse.Solver(hard_formula()).solve()",
        "sys.setprofile(await_call); next(posse.Solver(hard_formula()).optimal_models())",
        "sys.setprofile(await_call); posse.RC2(hard_formula()).compute()",
        "os.mkfifo('pipe'); sys.setprofile(await_call); posse.solve('pipe')",
        "os.mkfifo('p.wcnf'); sys.setprofile(await_call); posse.Solver(easy_formula()).write('p.wcnf')",
        "while True: posse.Solver(easy_formula()).solve(); started.set()",
    ],
)
def test_python_exits_while_a_daemon_thread_is_in_a_call(run, call):
    assert run(DAEMON.format(call)) == "finalised"


def test_python_exits_with_a_live_solver_and_a_paused_listing(run):
    run("""
        solver = posse.Solver(hard_formula())
        solver.solve(on_improved=lambda _: solver.interrupt())
        many = posse.Solver()
        many.add_clause([1, 70])
        listing = many.optimal_models()
        next(listing)
    """)


def test_a_finaliser_can_solve_while_python_exits(run):
    script = """
        class Last:
            def __del__(self, solver=posse.Solver(easy_formula()), write=os.write):
                solver.solve(on_improved=lambda cost: cost == 3 and write(1, b"solved"))
        last = Last()
    """
    assert run(script) == "solved"


@pytest.mark.skipif(sys.platform != "linux", reason="the linker's --wrap is used on Linux only")
def test_no_destructor_of_a_cpp_global_can_run_beside_the_workers():
    command = ["nm", "--dynamic", "--undefined-only", Path(posse._native.__file__)]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "pthread_create" in imported
    assert "__cxa_atexit" not in imported


@pytest.mark.skipif(sys.platform != "linux", reason="the memory limit is enforced on Linux only")
def test_reading_ends_at_the_memory_limit(run):
    run("""
        writer = feed("pipe")
        assert "100 MB" in str(raises(MemoryError, posse.solve, "pipe", memory_limit=100))
        writer.join()
        assert posse.solve(easy_formula()).cost == 3
    """)


def test_ctrl_c_ends_the_reading(run):
    run("""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signals = [signal.SIGINT]
        writer = feed("pipe", lambda: signals and os.kill(os.getpid(), signals.pop()))
        raises(KeyboardInterrupt, posse.Solver, "pipe")
        writer.join()
    """)


def test_ctrl_c_ends_a_read_that_blocks(run):
    run("""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        os.mkfifo("pipe")
        def open_and_signal():
            os.open("pipe", os.O_WRONLY)
            os.kill(os.getpid(), signal.SIGINT)
        raises(KeyboardInterrupt, lambda: threading.Thread(target=open_and_signal).start() or posse.solve("pipe"))
    """)


def test_ctrl_c_ends_an_incremental_call_without_a_callback(run):
    run("""
        solver = posse.Solver(hard_formula())
        def signal_during_the_call():
            try:
                while True:
                    solver.set_weight(0, 1)
            except RuntimeError:
                os.kill(os.getpid(), signal.SIGINT)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=signal_during_the_call).start()
        assert raises(KeyboardInterrupt, solver.solve).result.status in ("satisfiable", "unknown")
        solver.add_clause([])
        assert solver.solve().status == "unsatisfiable"
    """)


def test_a_callback_can_exit_call_back_and_collect_garbage(run):
    run("""
        solver = posse.Solver(hard_formula())
        def reenter(_):
            for call in (solver.solve, solver.optimal_models, lambda: solver.add_clause([1])):
                assert "middle of a call" in str(raises(RuntimeError, call))
            other = posse.Solver(easy_formula())
            other.cycle = other, other.optimal_models()
            assert other.solve().cost == 3
            del other
            gc.collect()
            sys.exit()
        assert raises(SystemExit, solver.solve, on_improved=reenter).result.status == "satisfiable"
        solver.add_clause([])
        assert solver.solve().status == "unsatisfiable"
    """)


def test_a_solver_can_be_deleted_during_its_search(run):
    run("""
        rc2 = posse.RC2(hard_formula())
        def delete(frame, event, called):
            if event == "c_call" and called.__name__ in ("poll", "solve_directly"):
                rc2.interrupt()
                rc2.delete()
                gc.collect()
        sys.setprofile(delete)
        assert rc2.compute() is None
    """)


def test_a_thread_with_a_small_stack_can_read_and_solve(run):
    run("""
        with open("deep.pref", "w") as file:
            file.write("require " + "(" * 199 + "a" + ")" * 199 + "\\n")
        threading.stack_size(1 << 16)
        thread = threading.Thread(target=lambda: posse.Solver("deep.pref").solve().model[0])
        thread.start()
        thread.join()
    """)


def test_a_fork_during_a_search_leaves_both_processes_working(run):
    run("""
        solver, many, forks = posse.Solver(hard_formula(), threads=2), posse.Solver(), []
        many.add_clause([1, 70])
        listings = [many.optimal_models()]
        next(listings[0])
        def child():
            assert "middle of a call" in str(raises(RuntimeError, solver.solve))
            assert "fork" in str(raises(RuntimeError, next, listings.pop()))
            raises(ZeroDivisionError, posse.solve, hard_formula(), threads=2, on_improved=lambda cost: cost / 0)
            assert posse.solve(easy_formula()).cost == 3
        def fork(_):
            forks.append(in_child(child))
            if len(forks) == 3:
                solver.interrupt()
        assert solver.solve(on_improved=fork).status == "satisfiable"
        assert len(next(listings[0])) == 70
    """)


def test_a_child_that_returns_into_the_search_gets_an_error(run):
    run("""
        solver = posse.Solver(hard_formula())
        def fork(_):
            if child := os.fork():
                assert os.waitpid(child, 0)[1] == 0
                solver.interrupt()
        parent = os.getpid()
        try:
            solver.solve(on_improved=fork)
        except RuntimeError as error:
            assert "fork" in str(error) and os.getpid() != parent
    """)


def test_huge_literals_and_counts_are_refused(run):
    run("""
        import resource
        resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))
        with open("huge.wcnf", "w") as file:
            file.write("h 1 2000000000 0\\n1 -1 0\\n")
        raises(posse.InputError, posse.solve, "huge.wcnf")
        solver = posse.Solver(easy_formula())
        for lit in (2_000_000_000, -(2**31), 2**31, 10**30):
            raises((ValueError, OverflowError), solver.add_clause, [lit])
            raises((ValueError, OverflowError), solver.solve, [lit])
        assert solver.solve().cost == 3
        for start in (posse.Solver, posse.RC2):
            raises(ValueError, start, types.SimpleNamespace(nv=2_000_000_000, hard=[[1]], soft=[], wght=[]))
            raises(MemoryError, start, types.SimpleNamespace(nv=1, hard=[range(1, 2**50)], soft=[], wght=[]))
        rc2 = posse.RC2(easy_formula())
        rc2.add_clause([10**30])
        assert rc2.compute() == [1, -2, 10**30]
    """)
