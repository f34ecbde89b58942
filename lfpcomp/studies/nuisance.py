"""What real recordings hold and simulations lack. A sound rule does not accuse a paper for it."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from .. import datasets
from ..screening.bursts import BAND, WINDOW, burst_level
from ..session import Session, Spikes, make_raw

_HIGH_PASS, _MAINS = 20.0, 50.0  # hertz; below 20 Hz, monkey B's bursts cannot be told from cortex
_GATE_DB = 6.0


def with_real_bursts(session: Session, seed: int) -> Session:
    """Add monkey B's bursts, as far above this session's 75-225 Hz power as they were above B's.

    The field potential needs a rate of 500 Hz or more. The seed chooses the stretch of B.
    Raises MissingData if ``neurotycho_b_ecog`` is not on disk.
    """
    raw = session.need("raw")
    if session.sfreq < 500:
        raise ValueError(f"The bursts need a rate of 500 Hz, not {session.sfreq:g}. Raise it.")
    donor, time, level = _monkey_b(datasets.get("neurotycho_b_ecog").folder)
    n_donated, n_needed = donor.need("raw").n_times, int(session.duration * donor.sfreq) + 2
    samples = (np.random.default_rng(seed).integers(n_donated) + np.arange(n_needed)) % n_donated
    loud = ndimage.maximum_filter1d(level > _GATE_DB, 3)
    gate = np.interp(samples / donor.sfreq, time, loud)
    ratio = Fraction(session.sfreq / donor.sfreq).limit_denominator(100)
    data = raw.get_data()
    for number, row in enumerate(data):
        source = donor.data([donor.channels[number % len(donor.channels)]])[0, samples]
        source = _fast_part(source, donor.sfreq)
        gain = np.sqrt(_quiet_power(row, session.sfreq) / _quiet_power(source, donor.sfreq))
        bursts = signal.resample_poly(gate * source, ratio.numerator, ratio.denominator)
        row += gain * bursts[: len(row)]
    noisy = make_raw(data, session.sfreq, raw.ch_names, raw.get_channel_types()[0])
    noisy.info["bads"] = list(raw.info["bads"])
    return replace(session, raw=noisy)


@lru_cache(maxsize=1)
def _monkey_b(folder: Path) -> tuple[Session, np.ndarray, np.ndarray]:
    """Return the recording in this folder and its level of bursts, which take seconds to find."""
    donor = datasets.load("neurotycho_b_ecog")[0].open()
    return donor, *burst_level(donor)


def _fast_part(samples: np.ndarray, sfreq: float) -> np.ndarray:
    sections = [signal.butter(4, _HIGH_PASS, "highpass", fs=sfreq, output="sos")]
    for harmonic in np.arange(_MAINS, sfreq / 2, _MAINS):
        sections.append(signal.tf2sos(*signal.iirnotch(harmonic, harmonic / 2, fs=sfreq)))
    return signal.sosfiltfilt(np.vstack(sections), samples)


def _quiet_power(samples: np.ndarray, sfreq: float) -> float:
    """Return the tenth percentile of the power in the bursts' band, over short windows."""
    size = round(WINDOW * sfreq)
    frequencies, _, power = signal.spectrogram(samples, sfreq, "hann", size, noverlap=0)
    in_band = (frequencies >= BAND[0]) & (frequencies <= BAND[1])
    return float(np.percentile(power[in_band].sum(axis=0), 10))


def with_silent_units(session: Session, seed: int, share: float = 0.2) -> Session:
    """Add entries that fire at most once a minute, until they are this share of all units.

    A fifth of ``stevenson2011``'s entries are below the floor on the rate.
    """
    spikes, rng = session.need("spikes"), np.random.default_rng(seed)
    n_silent = round(len(spikes) * share / (1 - share))
    counts = rng.integers(0, int(session.duration // 60) + 1, n_silent)
    silent = [np.sort(rng.uniform(0, session.duration, count)) for count in counts]
    electrodes = spikes.electrodes
    if electrodes is not None:
        electrodes = [*electrodes, *map(str, rng.choice(electrodes, n_silent))]
    return replace(session, spikes=Spikes([*spikes.times, *silent], electrodes, spikes.resolution))


def with_flung_hand(session: Session, seed: int, share: float = 0.4) -> Session:
    """Fling the hand a few times for 0.3 s, adding this share of the velocity's sum of squares.

    Such artefacts hold 11% to 55% of it in four of DREAM's recordings.
    """
    table, rng = session.need("kinematics").copy(), np.random.default_rng(seed)
    time = table["time"].to_numpy()
    axes = [axis for axis in "xyz" if axis in table]
    offset = np.zeros((len(time), len(axes)))
    for centre in rng.uniform(time[0] + 1, time[-1] - 1, max(1, round(np.ptp(time) / 200))):
        offset += np.outer(np.exp(-(((time - centre) / 0.075) ** 2)), rng.normal(size=len(axes)))
    flung = np.asarray(np.gradient(offset, time, axis=0))
    usual = np.asarray(np.gradient(table[axes].to_numpy(float), time, axis=0))
    gain = np.sqrt(share / (1 - share) * np.nansum(usual**2) / np.sum(flung**2))
    for number, axis in enumerate(axes):
        table[axis] += gain * offset[:, number]
        if f"v{axis}" in table:
            table[f"v{axis}"] += gain * flung[:, number]
    return replace(session, kinematics=table)
