"""The pinned packages install on every Python that lfpcomp accepts, and others are refused."""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import distributions
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
ACCEPTED = SpecifierSet(PROJECT["requires-python"])


def test_each_installed_pin_takes_every_accepted_python():
    pins = (ROOT / "constraints.txt").read_text().lower().split()
    pythons = list(ACCEPTED.filter(f"3.{minor}.0" for minor in range(20)))
    pinned = [d for d in distributions() if f"{d.name}=={d.version}".lower() in pins]
    limits = {d.name: SpecifierSet(d.metadata.get("Requires-Python") or "") for d in pinned}
    assert limits and pythons
    assert not [(name, v) for name, limit in limits.items() for v in pythons if v not in limit]


@pytest.mark.parametrize("minor", [10, 11, 14, 15])
def test_make_refuses_the_pythons_that_the_package_refuses(minor):
    check = re.search(r"-c '(import sys; .*)'", (ROOT / "Makefile").read_text())[1]
    pretend = f"import sys; sys.version_info = (3, {minor}, 0); {check}"
    done = subprocess.run([sys.executable, "-Sc", pretend], capture_output=True, text=True)
    assert (f"is 3.{minor}. Name another" in done.stderr) == (f"3.{minor}.0" not in ACCEPTED)
    assert bool(done.returncode) == (f"3.{minor}.0" not in ACCEPTED)
