"""The one table of methods by name, and the way to a reader's own."""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from typing import Any

from sklearn.base import is_classifier, is_regressor

from ..errors import MissingData
from . import baselines
from .auto import Auto
from .base import Method
from .chao import Chao
from .flint import FlintTargets, FlintTrajectory
from .ince import Ince
from .wrappers import Classifier, Regressor

#: For each name that ``--method`` takes: what it decodes, and what makes the method.
NAMES: dict[str, dict[str, Callable[[], Method]]] = {
    "ince": {"direction": Ince},
    "flint": {"direction": FlintTargets, "trajectory": FlintTrajectory},
    "chao": {"trajectory": Chao},
    "auto": {"direction": Auto},
    "ince-published": {"direction": Ince.published},
    "ince-mne": {"direction": partial(Ince, engine="mne")},
    "waveform-lda": {"direction": baselines.WaveformLDA},
    "level-lda": {"direction": baselines.LevelLDA},
    "count-lda": {"direction": baselines.CountLDA},
    "tangent": {"direction": baselines.TangentSpace},
    "ridge": {"trajectory": baselines.Ridge},
    "kalman": {"trajectory": baselines.Kalman},
    "pls": {"trajectory": baselines.LaggedPLS},
}
#: What ``--method all`` runs.
ALL = ("ince", "flint", "chao", "auto")


def targets_of(name: Any) -> tuple[str, ...]:
    """Return what a method, given as to :func:`named`, can decode."""
    return tuple(_makers(name))


def named(name: Any, target: str | None = None, **options: Any) -> Method:
    """Return an unfitted method.

    Parameters
    ----------
    name : str, Method or estimator
        A key of ``NAMES``; or ``"MODULE:OBJECT"`` or ``"FILE.py:OBJECT"``, which is imported,
        from the working folder if it is there. The object is a method, a scikit-learn estimator,
        or something that returns one when called with no arguments. An estimator is wrapped in
        :class:`Classifier` or :class:`Regressor`.
    target : {"direction", "trajectory"}, optional
        By default the first that the method decodes.
    **options
        The method's settings. Any that is None or False is taken as not given.

    Raises
    ------
    MissingData
        If the method does not decode this target.
    """
    makers = _makers(name)
    target = target or next(iter(makers))
    if target not in makers:
        raise MissingData(
            f"{name if isinstance(name, str) else type(name).__name__} decodes a "
            f"{' or a '.join(makers)}, not a {target}. Choose from "
            f"{', '.join(key for key, able in NAMES.items() if target in able)}."
        )
    method = makers[target]()
    given = {key: v for key, v in options.items() if v is not None and v is not False}
    settings = method.get_params()
    for key, value in given.items():
        if key not in settings and getattr(method, key, None) != value:
            raise ValueError(f"{method.title} has no setting {key!r}. Leave it out.")
    return method.set_params(**{key: given[key] for key in given if key in settings})


def _makers(name: Any) -> dict[str, Callable[[], Method]]:
    if isinstance(name, str) and name in NAMES:
        return NAMES[name]
    given = _imported(name) if isinstance(name, str) else name
    if isinstance(given, type) or (callable(given) and not hasattr(given, "fit")):
        try:
            given = given()
        except TypeError as error:
            raise ValueError(f"{name} cannot be called with no arguments: {error}.") from error
    if isinstance(given, Method):
        return {given.target: given.but}
    if not all(hasattr(given, part) for part in ("fit", "predict", "get_params")):
        raise ValueError(
            f"{name if isinstance(name, str) else 'The method'} is a {type(given).__name__}. "
            "Give a Method, or a scikit-learn estimator with fit and predict."
        )
    if hasattr(given, "__sklearn_tags__") and is_classifier(given):
        return {"direction": Classifier(given).but}
    if hasattr(given, "__sklearn_tags__") and is_regressor(given):
        return {"trajectory": Regressor(given).but}
    return {"direction": Classifier(given).but, "trajectory": Regressor(given).but}


def _imported(name: str) -> Any:
    place, _, attribute = name.rpartition(":")
    if not place or not attribute:
        raise ValueError(
            f"No method is called {name!r}. Choose from {', '.join(NAMES)}, or give your own as "
            "MODULE:OBJECT."
        )
    folder, module = Path.cwd(), place
    if place.endswith(".py"):
        file = Path(place).expanduser().resolve()
        if not file.is_file():
            raise FileNotFoundError(f"There is no file {place}. Check the path before the colon.")
        folder, module = file.parent, file.stem
    # It stays on the path, for the workers that must import the module too.
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        imported = import_module(module)
    except Exception as error:  # the reader's own code may fail in any way
        raise ValueError(
            f"{place} cannot be imported ({type(error).__name__}: {error}). Check that "
            f'`python -c "import {module}"` works in its folder.'
        ) from error
    beside, origin = folder / f"{module}.py", getattr(imported, "__file__", None)
    if beside.is_file() and not (origin and beside.samefile(origin)):
        raise ValueError(f"Another module is already called {module}. Rename {beside.name}.")
    try:
        return attrgetter(attribute)(imported)
    except AttributeError:
        raise ValueError(f"{place} defines no {attribute!r}. Check the name.") from None
