"""What a result was computed with: source, commit and library versions."""

import hashlib
import platform
import subprocess
from importlib.metadata import version

from ._files import PACKAGE
from ._version import __version__

_LIBRARIES = (
    "numpy", "scipy", "pandas", "scikit-learn", "mne", "ikpls", "pyriemann", "statsmodels",
)  # fmt: skip
# Nothing that these compute is cached, so an edit to them keeps the cache.
_UNCACHED = {"plots", "book", "ledger", "cli.py", "page.py", "_sources"}


def _digest_source() -> str:
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        name = path.relative_to(PACKAGE)
        if name.parts[0] not in _UNCACHED and not name.stem.startswith(("plots", "measures")):
            digest.update(name.as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


#: Digest of the modules that compute. Taken at import: a later edit is not what is running.
SOURCE_DIGEST = _digest_source()


def versions() -> dict[str, str]:
    """Return the versions of lfpcomp, Python and the libraries that affect a score."""
    found = {"lfpcomp": __version__, "python": platform.python_version()}
    return found | {name: version(name) for name in _LIBRARIES}


def commit() -> str | None:
    """Return the checkout's commit, with ``-dirty`` after edits; None outside a checkout."""
    if not (PACKAGE.parent / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    try:
        done = subprocess.run(command, cwd=PACKAGE, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.strip()
