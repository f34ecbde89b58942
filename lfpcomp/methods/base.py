"""What every method does alike: prepare recordings and fit. Its own parts are hooks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from .. import provenance
from ..errors import MissingData
from ..features.fir import WORK_RATE
from ..io import listing
from ..screening import RATE_FLOOR, screened
from ..session import Session
from . import channels, signature, storage, targets
from .design import Design, Rows
from .model import Model, Sessions, opened_sessions
from .stream import Stream


class Size(NamedTuple):
    """As much of a recording as its headers tell: channels or units, seconds and trials."""

    n_inputs: int
    seconds: float
    n_trials: int = 0


@dataclass(frozen=True)
class Fit:
    """One fold: the decoder, the test rows that it can be scored on, and what it gave them.

    ``chosen`` holds the settings that it chose from its training rows, and ``details`` the rest.
    """

    decoder: Any
    rows: np.ndarray
    predicted: np.ndarray
    chosen: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


class _ClassName:
    """A default that a subclass can replace with plain text."""

    def __get__(self, instance: object, owner: type) -> str:
        return owner.__name__


class Method(Model, BaseEstimator):
    """A whole recipe, from a session to decisions.

    A setting left as None takes the paper's value, or gives way on a recording too small for it.

    A new method sets ``target``, and gives ``span``, :meth:`features` and :meth:`fit_fold`. The
    rest has neutral defaults.

    Attributes
    ----------
    settled_ : Method
        After ``fit``: a copy with every setting fixed. ``settled_.variant`` names what ran.
    decoder_ : estimator
    channels_ : list of str
        The channels or units that the model reads, in the order in which a stream takes them.
    sfreq_ : float
        Hertz. Spikes are streamed as counts at 500 Hz.
    signature_, expected_ : dict or None
        A description of the training signal; and of the signal that the model now expects, which
        differs after recalibration. A model file of format 1 has neither.
    provenance_ : dict
        The training recordings' names and checksums, the versions, and the method's notes.
    """

    #: What is decoded: "direction" or "trajectory".
    target: ClassVar[str]
    #: The method's name in a report.
    title: Any = _ClassName()
    #: What it can decode from, in order of preference.
    sources: ClassVar[tuple[str, ...]] = ("field", "features", "spikes")
    #: Whether one channel's features depend on the others, as under a common average.
    mixes_channels: ClassVar[bool] = False
    #: For the report's captions: the published figure that each table's figure follows.
    paper_figures: ClassVar[dict[str, str]] = {}
    #: The settings that can change with no new features; see :meth:`Design.using`.
    decoder_parameters: ClassVar[tuple[str, ...]] = ()
    #: Those among them on which :meth:`shared_inputs` depends.
    input_parameters: ClassVar[tuple[str, ...]] = ()

    source: Any = None
    causal: bool = False
    keep_flagged: bool = False
    window: Any
    columns: Any
    #: Seconds from one decision to the next.
    step: Any

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Return the features' settings for these screened sessions. No label is read."""
        return {}

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return one session's features. The settings must be settled."""
        raise NotImplementedError

    def departures(self) -> list[str]:
        """Return each way in which the settings differ from the paper's."""
        return ["user's own", *["causal filters"] * self.causal]

    @property
    def span(self) -> tuple[float, float]:
        """The signal that one row uses, in seconds from its onset or time."""
        raise NotImplementedError

    def fit_fold(self, inputs: Any, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> Fit:
        """Fit on the ``train`` rows of :meth:`shared_inputs`, and predict the ``test`` rows."""
        raise NotImplementedError

    def start_stream(self) -> Stream:
        """Return a stream of this fitted, causal model."""
        raise ValueError(
            f"{self.title} has no way to compute its features as samples arrive, so it cannot "
            "stream. Give its class a start_stream method."
        )

    def new_decoder(self) -> Any:
        """Return the unfitted estimator that :meth:`fit_fold` fits, if it is a single one."""
        return None

    def methods_paragraph(self, design: Design) -> str:
        """Describe, for a report, what ran on this design. The settings must be settled."""
        settings = self.get_params(deep=False).items()
        listed = ", ".join(f"{key}={value!r}" for key, value in settings if value is not None)
        return f"The decoder was {self.title}{f' ({listed})' if listed else ''}."

    def notch_sentence(self) -> str:
        """Say how the mains was removed, followed by a space; or nothing, if it was not."""
        mains = getattr(self, "mains", None)
        if not mains or self.source != "field":
            return ""
        way = "causal" if self.causal else "zero-phase"
        return f"The lines of the {mains:g} Hz mains were removed with {way} notch filters. "

    def report_tables(self, design: Design, fits: Sequence[Fit]) -> dict[str, pd.DataFrame]:
        """Return tables about each fold's fit, which must have kept its decoder, by name."""
        return {}

    def sliding_windows(
        self, design: Design, sessions: Sequence[Session]
    ) -> Iterator[tuple[dict[str, Any], Design]]:
        """Yield a ``band`` and ``time``, and their design, for a report's time course.

        The designs all have the same rows. ``sessions`` is the training one, then any to test on.
        """
        yield from ()

    def memory_for(self, size: Size) -> tuple[float, float]:
        """Return the bytes that one recording's features take, and one fit of them."""
        features = 2000 * size.n_inputs * size.seconds  # five float32 features at 100 Hz
        return features, 2 * features

    def memory_needed(self, sessions: Sequence[Session | Size], workers: int = 1) -> int:
        """Estimate the bytes for the features, and for this many fits at once. No sample is read.

        The recordings themselves are not counted.
        """
        needs = [self.memory_for(self._size(session)) for session in sessions]
        features, fitting = np.sum(needs, axis=0)
        return int(min(len(sessions), 2) * features + workers * fitting)  # pooling copies them

    def _size(self, session: Session | Size) -> Size:
        if isinstance(session, Size):
            return session
        spikes = self._source_for(session) == "spikes"
        n_inputs = len(session.need("spikes") if spikes else session.channels)
        return Size(
            n_inputs, session.duration, 0 if session.trials is None else len(session.trials)
        )

    def _source_for(self, session: Session) -> str:
        """Return what to decode from: the source asked for, or else the first that is at hand."""
        if self.source not in (None, "field", "features", "spikes"):
            raise ValueError(f"The source is {self.source!r}. Choose 'field' or 'spikes'.")
        signal = "features" if session.kind == "features" else "field"
        if self.source is not None:
            source = "spikes" if self.source == "spikes" else signal
        else:
            parts = {signal: session.raw, "spikes": session.spikes}
            present = [name for name, part in parts.items() if part is not None] or ["spikes"]
            source = next((name for name in present if name in self.sources), present[0])
        if source not in self.sources:
            words = {"field": "field potentials"}
            raise MissingData(
                f"{self.title} needs {' or '.join(words.get(s, s) for s in self.sources)}, not "
                f"{words.get(source, source)}. Use Flint's method, or another --source."
            )
        return source

    def shared_inputs(self, design: Design) -> Any:
        """Return what :meth:`fit_fold` takes, computed once for all folds."""
        return design.X

    def for_size(self, design: Design) -> Self:
        """Return the method with its decoder's settings fixed for this many rows."""
        return self

    def decide(self, decoder: Any, X: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        """Return a fitted decoder's output for each row of features."""
        return decoder.predict(X)

    def usable_channels(self, session: Session, notes: list[str]) -> Session:
        """Return the session with the channels that the method can use."""
        return channels.screen(session, keep_flagged=self.keep_flagged)

    def but(self, **parameters: Any) -> Self:
        """Return an unfitted copy with these settings changed."""
        changed = clone(self)
        if "source" not in self.get_params(deep=False):  # it is settled even where it is no option
            changed.source = parameters.pop("source", self.source)
        return changed.set_params(**parameters)

    @property
    def variant(self) -> str:
        """``"as published"``, or the departures from the paper; after ``fit``, of what ran."""
        ran: Method = vars(self).get("settled_", self)
        return "; ".join(ran.departures()) or "as published"

    def design(self, sessions: Sessions, *, test: Sessions = ()) -> Design:
        """Screen the channels, settle the settings, and compute the features.

        Parameters
        ----------
        sessions : Session or list of Session
            All are opened at once. To pool many large ones, see :meth:`Design.join`.
        test : Session or list of Session, optional
            Recordings to score on and never to train on. Only channels sound in all are used.
        """
        training, notes = opened_sessions(sessions), list[str]()
        opened = training + opened_sessions(test)
        if not training:
            raise ValueError("The list of sessions is empty. Give at least one.")
        source = self._source_for(opened[0])
        for session in opened:
            session.need("trials" if self.target == "direction" else "kinematics")
            channels.check_source(session, source)
        rate_floor = 0.0 if self.keep_flagged else RATE_FLOOR
        opened = [screened(session, rate_floor=rate_floor) for session in opened]
        if source != "spikes":
            opened = [self.usable_channels(session, notes) for session in opened]
        opened = channels.share_inputs(opened, source)
        recipe = self.but(source=source)
        settled = recipe.settle(opened, notes) | {"source": source}
        recipe = recipe.but(**settled)
        parts = [
            recipe._design(session, test=number >= len(training))
            for number, session in enumerate(opened)
        ]
        design = Design.join(parts)
        notes += design.notes
        if len(opened) > 1:
            notes += channels.order_note(opened[0], source)
        if self.target == "direction":
            kept = targets.learnable(design.y, design.rows["test"].to_numpy(), notes)
            design = design if kept.all() else design.take(kept)
        changes = {key: (getattr(self, key, None), value) for key, value in settled.items()}
        return replace(design, notes=tuple(dict.fromkeys(notes)), settled=changes)

    @property
    def _window(self) -> tuple[float, float]:
        return getattr(self, "window", None) or self.span

    def _design(self, session: Session, *, test: bool) -> Design:
        X, y, rows, labels = self.features(session, labelled=True)
        notes, field = list[str](), self.source != "spikes"
        if self.target == "direction":
            targets.note_dropped(session, rows, self._window, notes)
        about = {
            "name": session.name,
            "subject": session.subject,
            "signal": session.signal if field else "spikes",
            "seconds": session.duration,
            "sfreq": session.sfreq if field else float(WORK_RATE),
            "inputs": channels.input_names(session, self.source),
            "signature": signature.of(session, self.source),
            "n_unnamed": channels.n_unnamed(session, self.source),
            "unused": session.provenance["screened_out"],
            "dropped": len(session.need("trials")) - len(y) if self.target == "direction" else 0,
            "notes": session.notes,
            "checksums": session.provenance.get("checksums", {}),
            "simulated": bool(session.provenance.get("simulated")),
        }
        rows = rows.assign(recording=0, session=session.name, day=session.day, test=test)
        names = tuple(labels["electrode"].unique())
        return Design(self, X, y, rows, labels, names, (about,), tuple(notes))

    def fit(self, sessions: Sessions | Design, y: None = None) -> Self:
        """Fit on one session, several, or the training rows of a design made by this method."""
        if isinstance(sessions, Design):
            sessions.check_made_by(self)
        design = sessions if isinstance(sessions, Design) else self.design(sessions)
        first = design.about[0]
        if len(design.channels) != len(first["inputs"]):
            raise ValueError("A model needs the design's own channels. Set the session's picks.")
        trained = [design.about[i] for i in design.rows["recording"][design.training].unique()]
        if len(rates := {about["sfreq"] for about in trained}) > 1:
            raise ValueError(f"The recordings have rates of {listing(rates)} Hz. Resample to one.")
        self.settled_ = design.method
        nothing = np.empty(0, int)
        self.decoder_ = self.settled_.fit_fold(
            design.inputs, design.y, design.training, nothing
        ).decoder
        self.channels_, self.sfreq_ = list(first["inputs"]), first["sfreq"]
        self.n_unnamed_, self.units_by_place_ = first["n_unnamed"], False
        self.level_, self.spread_ = self._moments(design.X[: len(design.training)], design.labels)
        self.gain_, self.shift_ = np.ones_like(self.level_), np.zeros_like(self.level_)
        self.signature_ = self.expected_ = trained[-1].get("signature")
        self.repair_ = None
        kept = ("name", "subject", "signal", "seconds", "checksums", "simulated")
        self.provenance_ = {
            "recordings": [{key: about[key] for key in kept} for about in trained],
            "n_rows": len(design.training),
            "variant": self.variant,
            "notes": list(design.notes),
            "recalibrated_on": None,
            "versions": provenance.versions(),
            "commit": provenance.commit(),
        }
        return self

    def allow_for_lost(self, decoder: Any, variance: np.ndarray) -> None:
        """Tell a decoder what variance each feature lacks. One that is linear needs no telling."""

    def check_streamable(self) -> None:
        """Raise ValueError, with the reason, if these settled settings cannot be streamed."""
        if not self.causal:
            raise ValueError(
                "This model's filters see the future, so it cannot stream. Fit it with "
                "causal=True, or with `lfpcomp decode --strict`."
            )

    def check_savable(self) -> None:
        """Raise ValueError, with the reason, if a model of this method could not be saved."""
        storage.check([self, self.new_decoder()])
