"""What the command shows on a terminal."""

import os
import pty
import random
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

POSSE = Path(__file__).parents[2] / "target/debug/posse"


def on_terminal(arguments, folder, until=None):
    """All that the command writes to a terminal. It is interrupted once that matches `until`."""
    reader, writer = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "TMPDIR": str(folder)}
    with subprocess.Popen([POSSE, *arguments], stdout=writer, stderr=writer, env=environment) as child:
        os.close(writer)
        text = ""
        # On Linux, reading fails once the other end is closed.
        with suppress(OSError):
            while data := os.read(reader, 1 << 16):
                text += data.decode()
                if until and re.search(until, text):
                    child.send_signal(signal.SIGTERM)
                    until = None
    os.close(reader)
    return text


def test_a_long_model_goes_to_a_file(tmp_path):
    (problem := tmp_path / "wide.wcnf").write_text("h 9000 0\n1 -1 0\n")
    model = "v " + "0" * 8999 + "1"
    text = on_terminal([problem], tmp_path)
    assert model not in text
    assert Path(re.search(r"so it is in (\S+)", text)[1]).read_text() == model + "\n"
    assert model in on_terminal([problem, "--full-model"], tmp_path)
    assert model in on_terminal([problem], tmp_path / "absent")


def test_the_panel_has_trends_and_the_units_of_the_file(tmp_path):
    rng = random.Random(1)
    clauses = [[rng.choice([-1, 1]) * rng.randint(1, 400) for _ in range(3)] for _ in range(4000)]
    softs = "".join("0.5 {} {} {} 0\n".format(*clause) for clause in clauses)
    (problem := tmp_path / "endless.wcnf").write_text(softs + "h 401 0\n7000 -401 0\n")
    trial = r"lower (\S+) .*\s+lower: .*\s+upper: .*\s+\*? maxcdcl .* trying to prove a bound of (\S+)\s"
    text = on_terminal([problem, "--strategy", "maxcdcl", "--threads", "1", "--time-limit", "120"], tmp_path, trial)
    lower, bound = map(float, re.search(trial, text).groups())
    assert 7000 <= lower < bound < 9000
    assert re.search(r"upper: (unchanged for|moved) [\d.]+ s", text)
