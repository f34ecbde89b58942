"""Time the first release's surrogates, from this repository's history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

COMMIT = "f8632ae"
PROGRAM = """
import time, numpy as np
from lfpcomp.decoders import WienerCascade
from lfpcomp.evaluation import surrogate_scores
X, y, start = np.load("X.npy"), np.load("y.npy"), time.process_time()
scores = surrogate_scores(WienerCascade(alpha={alpha!r}), X, y, n_surrogates={n})
print(time.process_time() - start, *scores["r"])
"""


def surrogates(X, y, alpha, n):
    """Return its seconds and each surrogate's r; None in a copy with no history."""
    root = Path(__file__).parents[1]
    try:
        archive = subprocess.run(
            ["git", "archive", COMMIT], cwd=root, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        np.save(Path(folder, "X.npy"), X)
        np.save(Path(folder, "y.npy"), y)
        command = [sys.executable, "-c", PROGRAM.format(alpha=alpha, n=n)]
        printed = subprocess.check_output(
            command, cwd=folder, env=os.environ | {"PYTHONPATH": folder}
        )
    spent, *scores = map(float, printed.split())
    return spent, scores
