"""Timing and memory, and the row that a benchmark reports."""

import os
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("FLE_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
BEIJING = DATA / "beijing+multi+site+air+quality+data.zip"


class Row(NamedTuple):
    task: str
    ours: str
    beside: str
    theirs: str
    ratio: str

    @classmethod
    def of(cls, task: str, ours: float, beside: str, theirs: float) -> "Row":
        return cls(task, duration(ours), beside, duration(theirs), f"{theirs / ours:.3g}")


def duration(seconds: float) -> str:
    if seconds < 0.5:
        return f"{1000 * seconds:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 999 else f"{seconds:.0f} s"


def fastest(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def allocated_mb(work: Callable[[], object]) -> float:
    """The peak of what Python and NumPy allocate during a call."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def output_of(command: Sequence[Any], folder: Path = ROOT, code: Path = ROOT) -> str:
    """Everything that a command prints. `code` is the checkout whose fle it runs."""
    environment = os.environ | {
        "FLE_OFFLINE": "1",
        "FLE_SOURCE_DIRS": str(DATA),
        "PYTHONPATH": str(code),
    }
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{done.stderr[-2000:]}")
    return done.stdout + done.stderr


def peer(name: str, folder: Path, **arrays: Any) -> dict[str, Any]:
    """Call a function of benchmarks/peers.py in the peers' environment, and return its arrays."""
    np.savez(folder / "asked.npz", **arrays)
    python = ROOT / ".venv-peers" / "bin" / "python"
    output_of([python, "-m", "benchmarks.peers", name, folder / "asked.npz", folder / "found.npz"])
    return dict(np.load(folder / "found.npz"))
