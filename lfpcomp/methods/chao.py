"""Chao et al. (2010): wavelet scalograms of the last second, then partial least squares."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold

from ..decoders.pls import PLSDecoder
from ..errors import MissingData
from ..features.lagged_rows import LaggedRows
from ..features.wavelets import (
    FREQUENCIES,
    LAGS,
    N_CYCLES,
    common_average,
    lag_centres,
    lagged_scalogram,
    wavelet_bank,
    zscore,
)
from ..session import Session
from . import rules, targets
from .base import Fit, Method, Rows, Size
from .design import Design
from .stream import Recent, Stream

_WINDOW = 1.1  # seconds behind each row


class Chao(Method):
    """Decode a trajectory as Chao et al. (2010) did. No row uses a later sample.

    Parameters
    ----------
    columns : sequence of str, optional
        The variables to decode together. By default every one that varies.
    n_cycles : float
        The wavelets' width; see :func:`~lfpcomp.features.scalogram`.
    power : bool
        Square the wavelets' magnitudes.
    zscore : {"training", "matrix"}
        Standardise each frequency bin with the training rows, or first within each row's own
        ten lags. The paper's sentence can be read either way.
    freqs : sequence of float, optional
        Hertz. By default the paper's ten from 10 to 150, squeezed below Nyquist if need be.
    step : float
        Seconds between rows.
    max_components, inner_folds : int
        The number of components minimises the error over this many contiguous folds of the
        training rows.
    shuffled_folds : bool
        Deal the training rows to those folds at random. The paper does not say which it did.
        Neighbouring rows share signal, so this can favour more components.
    mains : float, optional
        Hertz. If given, it is removed with its harmonics, causally. The paper has no notch.
    source : "field", optional
    keep_flagged : bool
        See :func:`screen`.
    """

    target = "trajectory"
    title = "Chao's decoder"
    sources = ("field",)
    causal = True
    mixes_channels = True
    paper_figures: ClassVar[dict[str, str]] = {
        "traces": "Chao 2010, Fig 2A",
        "press": "Chao 2010, Fig 2B",
        "weights": "Chao 2010, Fig 4",
    }
    decoder_parameters = ("max_components", "inner_folds", "shuffled_folds")
    #: The paper splits a recording once; five folds keep cross-validation near that cost.
    n_folds = 5

    def __init__(
        self,
        columns: Sequence[str] | None = None,
        *,
        n_cycles: float = N_CYCLES,
        power: bool = False,
        zscore: str = "training",
        freqs: Sequence[float] | None = None,
        step: float = 0.05,
        max_components: int = 60,
        inner_folds: int = 10,
        shuffled_folds: bool = False,
        mains: float | None = None,
        source: str | None = None,
        keep_flagged: bool = False,
    ) -> None:
        self.columns, self.n_cycles, self.power, self.zscore = columns, n_cycles, power, zscore
        self.freqs: Any = freqs
        self.step, self.max_components, self.inner_folds = step, max_components, inner_folds
        self.shuffled_folds = shuffled_folds
        self.mains, self.source, self.keep_flagged = mains, source, keep_flagged

    def departures(self) -> list[str]:
        """Return each way in which the settings differ from our reading of the paper."""
        departs = {
            f"{self.n_cycles:g} cycles": self.n_cycles != N_CYCLES,
            "power for magnitude": self.power,
            "z-score within each matrix": self.zscore == "matrix",
            "shuffled PRESS folds": self.shuffled_folds,
            "other frequencies": self.freqs is not None and list(self.freqs) != [*FREQUENCIES],
            f"rows at {1 / self.step:g} Hz": self.step != 0.05,
            "mains removed": bool(self.mains),
        }
        return [name for name, applies in departs.items() if applies]

    @property
    def span(self) -> tuple[float, float]:
        """The 1.1 s behind each row."""
        return -_WINDOW, 0.0

    def usable_channels(self, session: Session, notes: list[str]) -> Session:
        """Keep only the ECoG channels, if there are any: depth leads would enter their average."""
        session, raw = super().usable_channels(session, notes), session.need("raw")
        kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
        surface = tuple(name for name in session.channels if kinds[name] == "ecog")
        if not surface:
            return session
        deep = {name: "not ECoG" for name in session.channels if name not in surface}
        unused = {"screened_out": session.provenance.get("screened_out", {}) | deep}
        return replace(session, picks=surface, provenance=session.provenance | unused)

    def settle(self, sessions: Sequence[Session], notes: list[str]) -> dict[str, Any]:
        """Fit the frequencies to the rate, and find the variables."""
        if self.zscore not in ("training", "matrix"):
            raise ValueError(f"zscore is {self.zscore!r}. Choose 'training' or 'matrix'.")
        sfreq = min(session.sfreq for session in sessions)
        freqs = FREQUENCIES if self.freqs is None else np.asarray(self.freqs, float)
        if sfreq < 50:
            raise MissingData(
                f"{sfreq:g} Hz is too slow for wavelets from 10 Hz up. Check --sfreq."
            )
        if self.freqs is None and sfreq <= 2 * freqs[-1]:
            freqs = np.geomspace(10, 0.4 * sfreq, len(freqs))
            notes.append(
                f"The wavelets stop at {freqs[-1]:g} Hz: the paper's 150 Hz is above Nyquist at "
                f"{sfreq:g} Hz."
            )
        if not self.mains:
            rules.note_mains(sessions[0], notes)
        columns = targets.moving_variables(sessions, self.columns, notes)
        return {"freqs": freqs.tolist(), "columns": columns}

    def features(self, session: Session, *, labelled: bool) -> Rows:
        """Return the scalograms; shape (rows, channels * frequencies * lags).

        They are :class:`~lfpcomp.features.lagged_rows.LaggedRows`, unless each row has a z-score
        of its own.
        """
        quiet = rules.without_mains(session, self.mains, causal=True)
        columns = self.columns if labelled else ()
        table = lagged_scalogram(quiet, columns, None, self.step, self.n_cycles, self.freqs)
        runs = np.r_[0, np.cumsum(np.diff(table.times) > 1.5 * self.step)]
        axes = {"electrode": table.channels, "frequency": table.freqs, "lag": LAGS}
        labels = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
        rows = pd.DataFrame({"time": table.times, "run": runs})
        return Rows(self._scaled(table.predictors), table.targets.to_numpy(float), rows, labels)

    def _scaled(self, X: LaggedRows) -> Any:
        """Turn rows of magnitudes into rows of predictors."""
        if self.power:  # in microvolts, or float32 would underflow
            X = LaggedRows(np.square(X.series * np.float32(1e6)), X.index)
        if self.zscore != "matrix":
            return X
        return zscore(X.reshape(len(X), -1, len(self.freqs), len(LAGS))).reshape(X.shape)

    def fit_fold(
        self, inputs: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray
    ) -> Fit:
        """Choose the number of components from the training rows, and fit."""
        rows = np.arange(len(train))
        margin = min(round(_WINDOW / self.step), len(train) // 10)
        inner = [
            (rows[(rows < part[0] - margin) | (rows > part[-1] + margin)], part)
            for part in np.array_split(rows, min(self.inner_folds, len(rows)))
        ]
        if self.shuffled_folds:
            inner = list(KFold(len(inner), shuffle=True, random_state=0).split(rows))
        unbroken = train[-1] - train[0] + 1 == len(train)
        X = inputs[train[0] : train[-1] + 1] if unbroken else inputs[train]  # a slice is no copy
        decoder = PLSDecoder(self.max_components, inner).fit(X, y[train])
        decoder.cv = self.inner_folds  # the folds themselves are of no more use
        predicted = decoder.predict(inputs[test]) if len(test) else y[test]
        chosen = {"n_components": decoder.n_components_}
        return Fit(decoder, test, predicted, chosen, {"n_values": y[train].size})

    def _moments(self, X: Any, labels: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        # One electrode at a time, so that the lags are never laid out for all.
        each = [
            Method._moments(self, np.asarray(X.take(columns, axis=1)), labels.iloc[columns])
            for columns in np.split(np.arange(len(labels)), labels["electrode"].nunique())
        ]
        level, spread = np.concatenate(each, axis=1)
        return level, spread

    def adjusted(self, X: Any) -> Any:
        """Return rows of features as the last recalibration maps them; unchanged without one."""
        if isinstance(X, LaggedRows):
            return LaggedRows(super().adjusted(X.series), X.index)
        return super().adjusted(X)

    def memory_for(self, size: Size) -> tuple[float, float]:
        """Return the bytes that the scalogram takes, and one search for its components."""
        n_signals = size.n_inputs * len(FREQUENCIES if self.freqs is None else self.freqs)
        n_rows, n_models = size.seconds / self.step, self.inner_folds + 1
        copies = len(LAGS) if self.zscore == "matrix" else 1
        features = 4 * n_signals * n_rows * copies
        components = 8 * n_models * self.max_components * n_signals * len(LAGS)
        return features, 2.5 * features + components + 400 * n_models * n_rows

    def methods_paragraph(self, design: Design) -> str:
        """Describe the predictors and the regression."""
        reference = "after a common average reference, " * (len(design.channels) > 1)
        within = "within each matrix of frequencies by lags, and then " * (self.zscore == "matrix")
        return (
            f"{self.notch_sentence()}Following Chao et al. 2010, {reference}predictors were the "
            f"{'powers' if self.power else 'magnitudes'} of {self.n_cycles:g}-cycle Morlet "
            f"wavelets at {len(self.freqs)} frequencies from {self.freqs[0]:g} to "
            f"{self.freqs[-1]:g} Hz and {len(LAGS)} lags from {LAGS[0]:g} to {LAGS[-1]:g} s, at "
            f"{1 / self.step:g} Hz, z-scored {within}with the training rows. The number of partial "
            "least squares components minimised the predictive error sum of squares over "
            f"{self.inner_folds} {'shuffled' if self.shuffled_folds else 'contiguous'} folds "
            "inside each training set."
        )

    def report_tables(self, design: Design, fits: Sequence[Fit]) -> dict[str, pd.DataFrame]:
        """Return each fold's ``press`` per row and variable, and the size of its ``weights``."""
        press, weights = [], []
        for fold, fit in enumerate(fits):
            decoder = fit.decoder
            curve = {"press": decoder.press_ / fit.details["n_values"], "r2": decoder.r2_}
            counts = np.arange(len(decoder.press_)) + 1
            press.append(pd.DataFrame(curve).assign(components=counts, fold=fold))
            size = np.abs(decoder.weights_).mean(axis=0)
            weights.append(design.labels.assign(fold=fold, weight=size))
        return {"press": pd.concat(press, ignore_index=True), "weights": pd.concat(weights)}

    def start_stream(self) -> Stream:
        """Return a stream that decides at every step."""
        return _Stream(self)


class _Stream(Stream):
    def __init__(self, model: Chao) -> None:
        settled, self._sfreq = model.settled_, model.sfreq_
        super().__init__(model, rules.line_sections(self._sfreq, settled.mains))
        self._wavelets = wavelet_bank(self._sfreq, settled.freqs, settled.n_cycles).astype(float)
        self._recent = Recent(len(model.channels_), round(_WINDOW * self._sfreq) + 4)
        self._step = int(np.ceil(_WINDOW / settled.step - 1e-9))
        self._scaled = settled._scaled

    def _magnitudes(self, window: np.ndarray) -> np.ndarray:
        parts = (window - window[:, :1]) @ self._wavelets
        parts = common_average(parts) if len(parts) > 1 else parts
        return np.abs(parts.view(complex)).astype(np.float32)

    def decisions(self, block: np.ndarray) -> Iterator[list[float]]:
        self._recent.extend(block)
        size, step = len(self._wavelets), self.settled.step
        while self._step <= (self._recent.n_seen - 1) / self._sfreq / step + 1e-9:
            time = round(self._step * step, 12)
            self._step += 1
            ends = lag_centres(np.array([time]), self._sfreq)[0] + size // 2 + 1
            lags = [self._recent.feature(self._magnitudes, end, size) for end in ends.tolist()]
            row = LaggedRows(np.reshape(lags, (len(LAGS), -1)), np.arange(len(LAGS))[None])
            X = self.model.adjusted(np.asarray(self._scaled(row)))
            yield [time, *self.model.decoder_.predict(X)[0]]
