"""Keep the import path of every module that has moved."""

import pkgutil
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_STUDIES = ("ince2009", "ince2010", "flint2012", "chao2010", "audit", "comparison")

#: Each old path, and the modules that hold its names now. ``FOLDER.*`` stands for all of a
#: study's analyses, among which a module was split.
MOVED = {
    "book.page": "released.page",
    "evaluation.continuous": "released.cv_continuous",
    "evaluation.targets": "released.cv_targets",
    "ledger.measures": "studies.intervals",
    "ledger.measures.ince": "studies.ince_shared.fairness studies.ince_shared.measures",
    "plots._chao2010": "studies.chao2010.plots_shared",
    "plots.chao2010_days": "studies.chao2010.plots_days",
    "plots.figures": "ledger.figures",
    "plots.flint2012_signals": "studies.flint2012.plots_signals",
    "plots.flint2012_targets": "studies.flint2012.plots_targets",
    "plots.ince2010_tables": "studies.ince2010.plots_tables",
    "plots.ledger": "ledger.plots",
    "plots.methods": "studies.statistics.plots",
    "studies.claims": "ledger.claims ledger.results ledger.table ledger.verdicts",
    "studies.flint2012.describe": "studies.flint2012.*",
    "studies.ince_common": "studies.ince_shared.*",
    "studies.ince_simulations": "studies.ince_shared.simulations",
    "studies.methods": "studies.statistics.experiments",
    "studies.results": "ledger.results",
    "studies.run": "ledger.inputs ledger.results ledger.run ledger.sources ledger.stored",
}
for _study in _STUDIES:
    MOVED[f"ledger.measures.{_study}"] = f"studies.{_study}.measures"
    MOVED[f"plots.{_study}"] = f"studies.{_study}.plots"
    for _part in ("controls", "decoding", "signals"):
        MOVED[f"studies.{_study}.{_part}"] = f"studies.{_study}.*"
MOVED["ledger.measures.ince2010"] += " studies.ince2010.curves"


def _successors(path: str) -> Iterator[ModuleType]:
    for name in MOVED[path.removeprefix("lfpcomp.")].split():
        module = import_module(f"lfpcomp.{name.removesuffix('.*')}")
        if not name.endswith(".*"):
            yield module
            continue
        for member in pkgutil.iter_modules(module.__path__):
            if not member.name.startswith(("plots", "measures")):
                yield import_module(f"{module.__name__}.{member.name}")


class _Forwarder:
    """Python asks this last, so it answers only for a module that no file provides."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("lfpcomp.") or name.removeprefix("lfpcomp.") not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for successor in _successors(module.__name__):
            for name, value in vars(successor).items():
                if not name.startswith("__"):
                    setattr(module, name, value)


def forwarded(modules: dict[str, str]) -> Callable[[str], Any]:
    """Return a module's ``__getattr__``, given the names that each other module took from it."""

    def attribute(name: str) -> Any:
        for module, names in modules.items():
            if name in names.split():
                return getattr(import_module(f"lfpcomp.{module}"), name)
        raise AttributeError(f"The module has no attribute {name!r}.")

    return attribute


def install() -> None:
    """Let the old paths be imported."""
    sys.meta_path.append(_Forwarder())
