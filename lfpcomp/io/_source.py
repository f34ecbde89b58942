"""Which variable of a file is the signal, and which of the others describe it."""

import re
from dataclasses import dataclass

import numpy as np

from ._text import listing, words
from ._variables import Array, Variables
from .options import ReadOptions

TIMES = ("time", "times", "t", "timestamps", "timestamp", "timeframe", "bintimes")
_LABELS = set(
    "label labels chnames channames channelnames channels chans chanlabels channellabels "
    "chlabels names electrodes unitnames featurenames".split()
)
_BINNED = re.compile(r"spik|spk|count|firing|raster|feature|binned$|\brates?\b")
_NEURAL = re.compile(r"lfp|ecog|eeg|meg|neural|signal|spik")
_MOVEMENT = re.compile(
    r"\b(hand|cursor|finger|wrist|joy\w*|(hand|cursor)?(pos(?!t)\w*|vel\w*|force\w*)|kin|"
    r"kinemat\w+|traj\w*|behaviou?r)\b"
)
_ASIDE = re.compile(
    r"\b(targets?|tgt|emg\w*|acc\w*|trialtable|words|ids|guide|elec|chan\w*|grad)\b"
)


@dataclass(frozen=True)
class Source:
    """The variable that holds the signal, and those beside it that describe it."""

    name: str
    key: str
    variables: Variables

    @property
    def prefix(self) -> str:
        """The structure that holds the signal, as in ``data.``; empty if there is none."""
        return self.key[: self.key.rfind(".") + 1]

    def beside(self, *fields: str) -> Array | list[Array] | None:
        """Return the first of these fields that the signal's structure has, however it is spelt."""
        near = {
            bare(key[len(self.prefix) :]): value
            for key, value in self.variables.items()
            if key.startswith(self.prefix) and key != self.key
        }
        return next((near[bare(field)] for field in fields if bare(field) in near), None)

    def texts(self, field: str) -> list[str]:
        """Return a field's strings; none if it holds anything else."""
        return texts(self.beside(field))

    @property
    def parts(self) -> list[Array]:
        """The signal's arrays: one, or one for each cell."""
        return listed(self.variables[self.key])

    @property
    def times(self) -> list[Array]:
        """The time stamps, in whatever unit: one vector, one for each cell, or none."""
        stamps = listed(self.beside(*TIMES))
        vectors = all(t.numeric and t.size == max(t.shape, default=0) > 1 for t in stamps)
        return stamps if vectors else []

    @property
    def fieldtrip(self) -> bool:
        """Whether the signal lies in one of FieldTrip's structures."""
        return self.key.split(".")[-1] == "trial" and bool(self.texts("label"))

    @property
    def named_binned(self) -> bool:
        """Whether the variable's name speaks of spikes, counts, rates or features."""
        return bool(_BINNED.search(" ".join(words(self.key.rpartition(".")[2]))))

    def labels(self) -> list[list[str]]:
        """Return the lists of text that could name the channels, the nearest first."""
        candidates = []
        for key in sorted(
            self.variables, key=lambda k: (not k.startswith(self.prefix), k.count("."))
        ):
            if bare(key.split(".")[-1]) in _LABELS:
                names = texts(self.variables[key])
                fits = len(names) in (1, *self.parts[0].shape)
                if fits and len(set(names)) > len(names) / 2:  # the labels of trials repeat
                    candidates.append(names)
        return candidates


def bare(name: str) -> str:
    """Return a name as it is compared: ``binSize`` and ``bin_size`` are one."""
    return name.lower().replace("_", "")


def listed(value: Array | list[Array] | None) -> list[Array]:
    """Return a variable's arrays, whether it is one or a cell of several."""
    return value if isinstance(value, list) else [value] if value else []


def texts(value: Array | list[Array] | None) -> list[str]:
    """Return a variable's strings; none if it holds anything else."""
    if not isinstance(value, Array) or value.dtype.kind not in "US":
        return []
    return [text.strip() for text in value.flat().astype(str).tolist()]


def names_movement(key: str) -> bool:
    """Tell whether a variable is named as the hand's position, velocity or force would be."""
    spelt = " ".join(words(".".join(key.split(".")[-2:])))
    last = " ".join(words(key.rpartition(".")[2]))
    inside = key.split(".")[-2:-1] in (["kinematics"], ["kin"], ["hand"], ["cursor"])
    moves = inside or _MOVEMENT.search(last)
    return bool(
        moves
        and not _NEURAL.search(last)
        and not _ASIDE.search(spelt)
        and not {*TIMES} & set(last.split())
    )


def _is_aside(key: str) -> bool:
    spelt = " ".join(words(key))
    return names_movement(key) or bool(_ASIDE.search(spelt) and not _NEURAL.search(spelt))


def choose_source(variables: Variables, name: str, options: ReadOptions) -> Source:
    """Return the variable that ``--variable`` names, or else the only one that could be neural."""
    shapes = {}
    for key, value in variables.items():
        parts = listed(value)
        raster = Source(name, key, variables).named_binned or len(variables) == 1
        numbers = all(p.numeric or (raster and p.dtype.kind == "b") for p in parts)
        if numbers and parts[0].size > 1:
            shapes[key] = parts[0].shape
    wanted = options.variable
    for key in (wanted, f"{wanted}.trial", f"{wanted}.data") if wanted else ():
        if key in shapes:
            return Source(name, key, variables)
    if not shapes:
        pickled = any(p.dtype.hasobject for value in variables.values() for p in listed(value))
        reason = " It holds Python objects, and a pickle is never loaded." if pickled else ""
        raise ValueError(
            f"{name} has no array of real numbers.{reason} Save the signal as a plain array of "
            "shape (channels, samples)."
        )
    likely = _likely([Source(name, key, variables) for key in shapes], options)
    if wanted is None and len(likely) == 1:
        return likely[0]
    cells = {k: f"{len(v)} cells of " for k, v in variables.items() if isinstance(v, list)}
    keys = [source.key for source in likely]
    shown = listing(f"{k} ({cells.get(k, '')}{' x '.join(map(str, shapes[k]))})" for k in keys)
    problem = f"no array of numbers called {wanted!r}" if wanted else "several arrays"
    raise ValueError(f"{name} has {problem}: {shown}. Name the signal with --variable.")


def _likely(sources: list[Source], options: ReadOptions) -> list[Source]:
    """Narrow the candidates by one sign after another, unless a sign would leave none."""
    sources = [s for s in sources if s.fieldtrip] or sources
    sources = [
        s for s in sources if np.count_nonzero(np.array(s.parts[0].shape) > 1) > 1
    ] or sources
    rest = [s for s in sources if not _is_aside(s.key) and s.key != options.position]
    if not any(s.named_binned for s in rest):  # a muscle is a voltage too, and may be meant
        rest += [s for s in sources if "emg" in s.key.lower() and s not in rest]
    # A name can mislead, so what is set aside may be neither the longest nor the largest.
    if rest and all(max(map(of, rest)) == max(map(of, sources)) for of in (_length, _size)):
        sources = rest
    if options.kind in ("counts", "features") or options.source == "spikes":
        sources = [s for s in sources if s.named_binned] or sources
    if len(max(sources, key=_length).parts) == 1:
        sources = [s for s in sources if len(s.parts) == 1]  # not spikes' waveforms
    return sources


def _length(source: Source) -> int:
    return max(source.parts[0].shape)


def _size(source: Source) -> int:
    return source.parts[0].size
