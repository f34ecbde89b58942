"""Print each lower bound of pyproject.toml as an exact pin, for pip's --constraint."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["nwb"] + extras["cluster"]:
    name, _, bounds = requirement.partition(">=")
    if bounds:
        print(f"{name.partition('[')[0]}=={bounds.partition(',')[0]}")
