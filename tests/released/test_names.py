"""Every module, name, argument and flag of the release afe6aeb, which holds f8632ae's too."""

import inspect
import json
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from lfpcomp.cli import build_parser

# An argument is written as "name", with "*" before it if keyword-only and "=" after if optional.
RELEASED = json.loads((Path(__file__).parent / "names_afe6aeb.json").read_text())


def check_call(function, arguments):
    """Raise TypeError unless the shortest and the longest released call both still fit."""
    signature = inspect.signature(function)
    names = {argument: argument.strip("*=") for argument in arguments}
    signature.bind(**{name: None for text, name in names.items() if not text.endswith("=")})
    signature.bind(**dict.fromkeys(names.values()))
    positional = [name for text, name in names.items() if not text.startswith("*")]
    assert list(signature.parameters)[: len(positional)] == positional, function


@pytest.mark.parametrize("path", RELEASED["modules"])
def test_a_released_module_offers_its_names_and_arguments(path):
    module = import_module(path)
    for name, arguments in RELEASED["modules"][path].items():
        offered = attrgetter(name)(module)
        if arguments:
            check_call(offered, arguments.split())


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_released_command_keeps_its_flags(command):
    parser = build_parser()._subparsers._group_actions[0].choices[command]
    assert set(RELEASED["flags"][command].split()) <= set(parser._option_string_actions)
