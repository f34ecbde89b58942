"""What every fitted method does alike: predict, recalibrate, stream and save."""

import copy
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ..errors import DataWarning, MissingData
from ..io import flag_channels, listing
from ..session import AnySession, LazySession, Session
from . import channels, recalibration, signature, storage, targets
from .design import Rows
from .stream import Stream

Sessions = AnySession | Sequence[AnySession]


class Model:
    """The half of :class:`Method` that needs ``fit`` to have set these attributes."""

    target: ClassVar[str]
    settled_: Any
    decoder_: Any
    channels_: list[str]
    sfreq_: float
    #: The number of inputs if only their order is known; whether units go by electrode alone.
    n_unnamed_: int | None
    units_by_place_: bool
    #: Of each channel's bands: the training mean and spread, and recalibration's linear map.
    level_: np.ndarray
    spread_: np.ndarray
    gain_: np.ndarray
    shift_: np.ndarray
    signature_: Any
    expected_: Any
    #: How dead channels are rebuilt; see :func:`recalibration.repair_for`.
    repair_: dict[str, Any] | None
    provenance_: dict[str, Any]

    def predict(self, session: AnySession) -> pd.DataFrame:
        """Decode a recording. Its directions and kinematics are not read.

        Returns
        -------
        DataFrame
            ``onset`` (seconds) and ``direction`` (degrees) for each trial whose window is on
            record; or ``time`` (seconds) and a column per variable, in the training units.
            ``attrs["notes"]`` says what was assumed.

        Warns
        -----
        DataWarning
            If the signal has another size or reference than in training, or a dead channel.
        """
        check_is_fitted(self)
        (opened,) = opened_sessions(session)
        X, _, rows, _ = self.read(opened)
        decided = self.settled_.decide(self.decoder_, self.adjusted(X), rows)
        if self.target == "direction":
            table = pd.DataFrame({"onset": rows["onset"], "direction": decided.astype(float)})
        else:
            table = pd.DataFrame(decided.reshape(len(X), -1), columns=self.settled_.columns)
            table = pd.concat([rows["time"], table], axis=1)
        notes = channels.order_note(self._matched(opened), self.settled_.source)
        if self.expected_ is None:
            notes.append(
                "This model holds no description of its training signal, so another unit, gain "
                "or reference would go unnoticed. Fit it again to have those checked."
            )
        table.attrs["notes"] = notes
        return table

    def read(self, session: AnySession) -> Rows:
        """Return a new recording's features, and warn wherever it is unlike training."""
        matched, source = self._matched(session), self.settled_.source
        if source != "spikes":
            marked = dict.fromkeys(set(self.channels_) & {*matched.need("raw").info["bads"]}, "bad")
            faulty = marked | flag_channels(matched)
            for place in () if self.repair_ is None else self.repair_["dead"]:
                faulty.pop(self.channels_[place], None)
            if faulty:
                which = listing((f"{name} ({why})" for name, why in faulty.items()), 6)
                _warn(f"The model uses channels that look faulty in {matched.name}: {which}.")
        if self.expected_ is not None and (now := signature.of(matched, source)) is not None:
            for change in signature.changes(self.expected_, now, self.channels_, source).values():
                _warn(f"{matched.name}: {change}")
        return self._features_of(matched)

    def _matched(self, session: AnySession) -> Session:
        """Return the session with the model's channels or units, in the model's order."""
        check_is_fitted(self)
        (opened,), source = opened_sessions(session), self.settled_.source
        channels.check_source(opened, source)
        if source == "spikes":
            opened = channels.named_as(opened, self.n_unnamed_, self.units_by_place_)
        channels.check_pairing(self.n_unnamed_, channels.n_unnamed(opened, source), source)
        matched = channels.with_inputs(opened, source, self.channels_)
        if source != "spikes" and not np.isclose(matched.sfreq, self.sfreq_, rtol=1e-4):
            raise ValueError(
                f"{matched.name} has a sampling rate of {matched.sfreq:g} Hz, and the model "
                f"was fitted at {self.sfreq_:g} Hz. Resample it, or check --sfreq."
            )
        return matched

    def _features_of(self, matched: Session) -> Rows:
        repaired = recalibration.repaired_session(matched, self.repair_)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Flat in ", DataWarning)  # it is reported as dead
            features = self.settled_.features(repaired, labelled=False)
        if self.target == "direction":
            notes: list[str] = []
            targets.note_dropped(matched, features.rows, self.settled_._window, notes)
            for note in notes:
                _warn(note)
        return features

    def recalibrate(self, session: AnySession) -> Self:
        """Return a copy adjusted to another day's signal, with no labels.

        Each channel's features are given the mean and spread that they had in training. That
        assumes the same mix of movements on both days, so give a stretch with every direction.
        Artefacts in up to a tenth of the rows are left out. A dead channel is rebuilt from the
        others if they explained half of it in training, and is otherwise held at its mean.
        """
        matched, source = self._matched(session), self.settled_.source
        model, now = copy.deepcopy(self), signature.of(matched, source)
        model.expected_, model.repair_ = now, None
        if source == "field" and self.signature_ is not None and now is not None:
            if not now["size"].any():
                raise MissingData(f"Every channel of {matched.name} is flat. Check the recording.")
            model.repair_ = recalibration.repair_for(self.signature_, now)
        X, _, _, labels = model._features_of(matched)
        if len(X) < 8:
            raise MissingData(f"Recalibration needs 8 trials or rows, and {len(X)} are usable.")
        level, spread = self._moments(X, labels)
        model.gain_ = recalibration.gains(self.spread_, spread, bounded=source == "spikes")
        model._allow_for_dead(by_band=X.ndim == 4)
        model.shift_ = self.level_ - model.gain_ * level
        model.provenance_["recalibrated_on"] = matched.name
        return model

    def _allow_for_dead(self, *, by_band: bool) -> None:
        """Hold at their means the channels that cannot be rebuilt, and tell the decoder."""
        explained = np.ones(len(self.channels_))
        if self.repair_ is not None:
            dead = self.repair_["dead"]
            explained[dead], self.expected_["size"][dead] = self.repair_["explained"], 0
            fates = ("rebuilt from the others" if explained[i] else "left out" for i in dead)
            which = (f"{self.channels_[i]} ({fate})" for i, fate in zip(dead, fates, strict=True))
            _warn(f"Recalibration found dead channels: {listing(which, 6)}.")
        each = len(self.gain_) // len(explained)
        explained = np.tile(explained, each) if by_band else np.repeat(explained, each)
        self.gain_[explained == 0] = 0
        self.settled_.allow_for_lost(self.decoder_, (1 - explained) * self.spread_**2)

    def _moments(self, X: np.ndarray, labels: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        # A burst of spikes is no artefact.
        return recalibration.moments(X, labels, trim=self.settled_.source == "field")

    def adjusted(self, X: np.ndarray) -> np.ndarray:
        """Return rows of features as the last recalibration maps them; unchanged without one."""
        if self.provenance_["recalibrated_on"] is None:
            return X
        grouped = X.reshape(len(X), len(self.gain_), -1)
        gain, shift = (values.astype(X.dtype)[:, None] for values in (self.gain_, self.shift_))
        return (grouped * gain + shift).reshape(X.shape)

    def stream(
        self, *, sfreq: float | None = None, unit: str | float = "V", probability: bool = False
    ) -> Stream:
        """Return a :class:`Stream` that decodes raw samples as they arrive.

        Parameters
        ----------
        sfreq : float, optional
            The amplifier's rate in hertz, if it is above the model's ``sfreq_``. The samples are
            then reduced as the reader does under ``--strict``. For spikes it is the number of
            bins of counts in a second.
        unit : {"V", "mV", "uV"} or float
            A number is the volts in one of the amplifier's counts.
        probability : bool
            Add each decision's ``probability``, if the method has one; see :class:`Auto`.
        """
        check_is_fitted(self)
        self.settled_.check_streamable()
        frozen: Any = copy.deepcopy(self)
        stream = frozen.start_stream()
        stream.accept(sfreq, unit, probability)
        return stream

    def save(self, path: str | Path) -> Path:
        """Write the fitted model to one file of arrays and JSON; see :func:`load`."""
        check_is_fitted(self)
        self.settled_.check_savable()
        return storage.save(self, path)


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=4)


def opened_sessions(sessions: Sessions) -> list[Session]:
    """Return one session or several as a list, each read if it was lazy."""
    given = sessions if isinstance(sessions, list | tuple) else [sessions]
    for session in given:
        if not isinstance(session, Session | LazySession):
            raise TypeError(
                f"A method takes a Session, not a {type(session).__name__}. Make one with "
                "lfpcomp.read_session."
            )
    return [session.open() for session in given]  # type: ignore[union-attr]
