"""Four papers on decoding arm movement from cortical field potentials, rerun.

Times are seconds, signals volts, directions degrees counter-clockwise from +x.
"""

from typing import TYPE_CHECKING, Any

import lazy_loader

from ._version import __version__ as __version__
from .released import paths as _old_paths

if TYPE_CHECKING:
    from .io import read_session as read_session
    from .pipeline import compare as compare
    from .pipeline import decode as decode
    from .session import Session as Session
    from .session import Spikes as Spikes

_old_paths.install()

# Lazy, so that `lfpcomp claims` and `--help` do not wait for MNE and scikit-learn.
_lazy: Any = lazy_loader.attach(
    __name__,
    submodules=[
        "datasets", "decoders", "evaluation", "features", "io", "ledger", "methods", "pipeline",
        "plots", "simulate", "stats", "studies",
    ],
    submod_attrs={
        "session": ["Session", "Spikes"], "io": ["read_session"],
        "pipeline": ["compare", "decode"],
    },
)  # fmt: skip
__getattr__, __dir__, __all__ = _lazy
