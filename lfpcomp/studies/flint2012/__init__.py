"""Flint et al. (2012): decoding reaches from field potentials, with and without spikes.

Each function takes a list of sessions and returns the long tables behind one of the paper's
figures. They share each recording's features through the cache.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...session import AnySession, LazySession, Session
from ..study import Study, Tables
from .controls import chance, fewer_units, pair_model, pairs, target_chance, variants
from .decoding import dropping, feature_curve, lead, targets, trajectories, weights
from .settings import SETTINGS, SIMULATIONS, Settings
from .signals import correlation, event_related, files, spectra

__all__ = [
    "STUDY", "Settings", "analyse", "chance", "correlation", "dropping", "event_related",
    "feature_curve", "fewer_units", "files", "lead", "pair_model", "pairs", "spectra",
    "target_chance", "targets", "trajectories", "variants", "weights",
]  # fmt: skip

STUDY = Study(
    name="flint2012",
    analyses=(
        *(files, spectra, event_related, trajectories, chance, pairs, pair_model, weights, lead),
        *(dropping, correlation, targets, target_chance, feature_curve, fewer_units, variants),
    ),
    settings=SETTINGS,
    simulations=SIMULATIONS,
    datasets=(
        *("dream_flint2012", "stevenson2011", "neurotycho_b", "neurotycho_b_ecog"),
        *("farshchian2019", "bci4_meg", "gripforce"),
    ),
)


def analyse(sessions: Sequence[AnySession], settings: Settings, seed: int) -> Tables:
    """Run every analysis that the sessions allow, with settings of your own."""
    if settings.mains:
        sessions = [
            LazySession(partial(_with_mains, s, settings.mains), s.name, s.subject, task=s.task)
            for s in sessions
        ]
    return STUDY.analyse(sessions, settings, seed)


def _with_mains(session: AnySession, mains: float) -> Session:
    opened = session.open()
    stated = opened.raw is not None and opened.raw.info["line_freq"]
    return replace(opened, provenance={"mains": stated or mains} | opened.provenance)
