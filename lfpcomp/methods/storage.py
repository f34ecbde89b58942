"""A fitted model in one file: a NumPy archive of plain arrays, described by JSON. No pickle."""

import inspect
import json
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._files import atomic

FORMAT_VERSION = 1
_KIND = "lfpcomp model"
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, AttributeError, EOFError,
    NotImplementedError, RuntimeError, OSError,
)  # fmt: skip


def _classes() -> dict[str, type]:
    """Return the only classes that a file can name: the estimators of methods and decoders."""
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name.startswith(("lfpcomp.methods.", "lfpcomp.decoders."))
    ]
    return {
        name: value
        for module in modules
        for name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, BaseEstimator)
        and value.__module__ == module.__name__
    }


def _encode(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(value, np.ndarray) and value.dtype != object:
        arrays[key := f"array{len(arrays)}"] = value
        return {"array": key}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value), arrays)}
    if isinstance(value, dict):
        return {"dict": {key: _encode(item, arrays) for key, item in value.items()}}
    if _classes().get(type(value).__name__) is type(value):
        return {"class": type(value).__name__, "state": _encode(vars(value), arrays)}
    if value is None or isinstance(value, str | int | float):
        return value
    raise ValueError(
        f"This model cannot be saved: it holds a {type(value).__name__} from "
        f"{type(value).__module__.partition('.')[0]}, which only pickle could store, and a model "
        "file holds no code. In Python, joblib.dump stores a fitted model of any kind."
    )


def check(value: Any) -> None:
    """Raise ValueError, with the reason, if this could not go into a model file."""
    _encode(value, {})


def _decode(value: Any, arrays: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    if "tuple" in value:
        return tuple(_decode(value["tuple"], arrays))
    if "dict" in value:
        return {key: _decode(item, arrays) for key, item in value["dict"].items()}
    kind = _classes()[value["class"]]
    required = [p for p in inspect.signature(kind).parameters.values() if p.default is p.empty]
    estimator = kind(*[None] * len(required))  # a setting added since then keeps its default
    vars(estimator).update(_decode(value["state"], arrays))
    return estimator


def save(model: Any, path: str | Path) -> Path:
    """Write a fitted model, whole or not at all, under exactly this name."""
    path, arrays = Path(path).expanduser(), dict[str, Any]()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a file for the model.")
    header = {"kind": _KIND, "format_version": FORMAT_VERSION, "model": _encode(model, arrays)}
    with atomic(path) as scratch:
        with open(scratch, "wb") as file:
            np.savez(file, **arrays)
        with zipfile.ZipFile(scratch, "a") as archive:
            archive.writestr("model.json", json.dumps(header, indent=1))
    return path


def load(path: str | Path) -> Any:
    """Return the model that :meth:`Method.save` wrote. No code in the file is ever run."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no model at {path}. Write one with --save-model.")
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(archive.read("model.json"))
            version = int(header["format_version"])
            if version <= FORMAT_VERSION:
                file.seek(0)
                model = _decode(header["model"], np.load(file, allow_pickle=False))
                check_is_fitted(model, ["settled_", "decoder_", "channels_"])
                return model
        except _DAMAGE as error:
            raise ValueError(
                f"{path} is damaged, cut short or not an lfpcomp model ({type(error).__name__}: "
                f"{str(error)[:80]}). Copy it again, or save the model anew."
            ) from error
    raise ValueError(
        f"{path} has the newer format version {version}, and this lfpcomp reads up to "
        f"{FORMAT_VERSION}. Upgrade lfpcomp."
    )
