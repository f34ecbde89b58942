"""The API's pages: their examples print what they show, and no public name is left out."""

import doctest
import re
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

from lfpcomp.book import outputs

ROOT = Path(__file__).parents[2]
PAGES = sorted(ROOT.glob("book/api/*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_print_what_they_show(page, monkeypatch):
    monkeypatch.setenv("LFPCOMP_JOBS", "1")
    monkeypatch.setattr(outputs, "display", lambda *_, **__: None)  # there is no notebook
    text = re.sub(r"(?m)^```.*", "", page.read_text("utf-8"))  # a fence is no part of an output
    examples = doctest.DocTestParser().get_doctest(
        text, {"__name__": "__main__"}, page.name, str(page), 0
    )
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed


def imported(module, name):
    return getattr(__import__(module, fromlist=[name]), name)


@cache
def documented():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    modules = re.findall(r"(?m)^\.\. automodule:: (\S+)", text)
    members = re.findall(r"(?m)^\.\. auto(?:class|function):: (\S+)\.(\w+)$", text)
    return [*map(import_module, modules), *(imported(*member) for member in members)]


@pytest.mark.parametrize("name", ["decoders", "features", "page", "screening", "simulate", "stats"])
def test_every_exported_class_and_function_has_an_entry(name):
    module = import_module(f"lfpcomp.{name}")
    exported = {key: getattr(module, key) for key in module.__all__}
    assert not [key for key, one in exported.items() if callable(one) and one not in documented()]


def test_whatever_a_notebook_imports_from_a_study_has_an_entry():
    scripts = "\n".join(script.read_text("utf-8") for script in ROOT.glob("notebooks/*.py"))
    imports = set(re.findall(r"(?m)^from (lfpcomp\.(?:studies|plots)\S*) import (\w+)", scripts))
    assert imports
    for module, name in imports:
        either = import_module(module), imported(module, name)
        assert any(one in documented() for one in either), f"{module}.{name}"
