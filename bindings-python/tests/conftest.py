import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]


@pytest.fixture
def y():
    """1,200 rows of 3 against 3; the first 100 have an effect."""
    random = np.random.default_rng(1)
    values = random.normal(size=(1200, 6)) * np.sqrt(4 / random.chisquare(4, (1200, 1)))
    values += random.normal(8, 2, (1200, 1))
    values[:100, 3:] += 3
    return pd.DataFrame(values, index=[f"g{row}" for row in range(1200)], columns=list("ABCDEF"))


@pytest.fixture
def samples():
    return pd.DataFrame({"group": ["ctrl"] * 3 + ["treated"] * 3, "batch": list("xyzxyz")}, index=list("ABCDEF"))


@pytest.fixture
def design():
    return pd.DataFrame({"base": 1.0, "treated": [0, 0, 0, 1, 1, 1]}, index=list("ABCDEF"))


@pytest.fixture
def run_script():
    """Runs code in a new process, and returns what it prints."""

    def run(code, memory_kb="unlimited"):
        script = "import os, signal, time, numpy as np, partialbayes as pb\n" + textwrap.dedent(code)
        command = [sys.executable, "-c", script]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        if memory_kb != "unlimited" and sys.platform == "linux":
            command = ["sh", "-c", f'ulimit -v {memory_kb} && exec "$@"', "sh", *command]
        elif memory_kb != "unlimited":
            environment["DOTNET_GCHeapHardLimit"] = f"{memory_kb * 1024 // 5:x}"
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=environment)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


@pytest.fixture(scope="session")
def run_r():
    """Runs R code in a folder."""
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    search = "cat(setdiff(c('partialbayes', 'limma', 'edgeR'), .packages(all.available = TRUE)))"
    lacking = subprocess.run(["Rscript", "-"], input=search, text=True, capture_output=True, check=True).stdout.strip()
    if lacking:
        pytest.skip(f"R lacks {lacking}")
    return lambda folder, code: subprocess.run(["Rscript", "-"], input=code, text=True, cwd=folder, check=True)
