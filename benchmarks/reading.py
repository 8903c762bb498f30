"""Reading large models, and the start-up of the command line. Each is measured in a fresh process."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import fuzzyplex
from benchmarks.measuring import Row, medians
from benchmarks.models import supply_chain
from benchmarks.stack import FUZZYPLEX
from fuzzyplex.examples import FOLDER
from solver_core.formats.json.json_writer import write_json
from solver_core.formats.lp.lp_writer import write_lp
from solver_core.formats.mps.mps_writer import write_mps

_READ = """
import re, sys, time
from pathlib import Path
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024
if sys.argv[2] == "highs":
    import highspy
    highs = highspy.Highs(); highs.setOptionValue("output_flag", False); read = highs.readModel
else:
    from fuzzyplex import load as read
before, began = peak(), time.perf_counter()
assert "Error" not in str(read(sys.argv[1]))
print([time.perf_counter() - began, peak() - before, peak()])
"""


def _read(path: Path, reader: str, repeats: int = 1) -> list[float]:
    """Seconds, the MiB that reading added, and the process's peak."""
    runs = [json.loads(subprocess.check_output([sys.executable, "-c", _READ, path, reader])) for _ in range(repeats)]
    return [median(figures) for figures in zip(*runs, strict=True)]


def reading() -> Iterator[Row]:
    problems = [fuzzyplex.load(supply_chain(columns)) for columns in (10_000, 100_000)]
    writers = {"json": write_json, "lp": write_lp, "mps": lambda problem: write_mps(problem)[0]}
    with tempfile.TemporaryDirectory() as folder:
        for kind, write in writers.items():
            paths = [Path(folder, f"{at}.{kind}") for at in range(2)]
            for path, problem in zip(paths, problems, strict=True):
                path.write_text(write(problem))
            small, (time, added, peak) = _read(paths[0], "ours", 3), _read(paths[1], "ours")
            peer = "" if kind == "json" else f"HiGHS's reader: {_read(paths[1], 'highs')[0]:.1f} s"
            growth = f"{time / small[0]:.0f} and {added / small[1]:.0f} times a tenth's"
            measured = f"{time:.1f} s and {peak:,.0f} MiB; {growth}"
            yield Row(
                f"Reading 1,000,000 nonzeros as {kind.upper()}",
                peer,
                "5 s and 1 GiB; linear",
                measured,
                time <= 5 and peak <= 1024,
            )


def startup() -> Iterator[Row]:
    commands = [[*FUZZYPLEX, "solve", str(FOLDER / "liu-shi.json")], [sys.executable, "-c", "import numpy"]]
    ours, peer = medians([lambda command=command: subprocess.check_output(command) for command in commands], 9, 4)
    yield Row(
        "`fuzzyplex solve` on a paper's example",
        f"Importing numpy: {peer:.2f} s",
        "Within 0.6 s",
        f"{ours:.2f} s",
        ours <= 0.6,
    )
