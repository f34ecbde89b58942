"""A fitted model in one file: a NumPy archive of plain arrays, described by JSON. No pickle."""

import inspect
import json
import math
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._files import atomic
from ..io import require_memory

FORMAT_VERSION = 2
_LARGEST_HEADER = 20_000_000  # bytes; a model of a thousand channels has under a megabyte
_MOST_PACKED = 20  # we store arrays as they are, but a user may zip them again
_KIND = "lfpcomp model"
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, AttributeError, EOFError,
    NotImplementedError, RuntimeError, OSError, OverflowError, IndexError,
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


def _from_format_1(model: Any) -> None:
    """Add the fitted attributes that format 2 brought, with values that change no prediction."""
    model.signature_ = model.expected_ = model.repair_ = None
    # Units had no ids then: they were named by their electrode and their place on it.
    model.units_by_place_ = True
    if hasattr(model.decoder_, "members_"):
        model.decoder_.offsets_, model.decoder_.variances_ = 0.0, None


def _check_sizes(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse, before anything is unpacked, a file that unpacks to more than a model could."""
    members = archive.infolist()
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("its kind of compression has no limit on size")
    total = sum(member.file_size for member in members)
    too_packed = total > _LARGEST_HEADER + _MOST_PACKED * path.stat().st_size
    if too_packed or archive.getinfo("model.json").file_size > _LARGEST_HEADER:
        raise ValueError(f"it would unpack to {total / 1e6:,.0f} MB")
    require_memory(total, f"Loading {path.name}", None)


def _arrays(archive: zipfile.ZipFile) -> dict[str, np.ndarray]:
    """Read each array once, and only if its member holds as much as its header claims."""
    arrays = {}
    for member in archive.infolist():
        if member.filename.endswith(".npy"):
            with archive.open(member) as file:
                first = npy.read_magic(file) == (1, 0)
                shape, _, dtype = (
                    npy.read_array_header_1_0 if first else npy.read_array_header_2_0
                )(file)
                if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
                    raise ValueError(f"{member.filename} is shorter than its header says")
                file.seek(0)
                arrays[member.filename.removesuffix(".npy")] = npy.read_array(
                    file, allow_pickle=False
                )
    return arrays


def load(path: str | Path) -> Any:
    """Return the model that :meth:`Method.save` wrote. No code in the file is ever run."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no model at {path}. Write one with --save-model.")
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                _check_sizes(archive, path)
                with archive.open("model.json") as text:
                    header = json.loads(text.read(_LARGEST_HEADER))
                version = int(header["format_version"])
                if version <= FORMAT_VERSION:
                    model = _decode(header["model"], _arrays(archive))
                    check_is_fitted(model, ["settled_", "decoder_", "channels_"])
                    if version == 1:
                        _from_format_1(model)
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
