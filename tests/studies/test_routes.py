"""One recording and one set of settings give the same answers by every route."""

from dataclasses import replace

import numpy as np
import pytest

from lfpcomp import decode, methods
from lfpcomp.evaluation import evaluate
from lfpcomp.session import make_raw
from lfpcomp.studies import audit, comparison
from lfpcomp.studies.study import rows
from tests.planted import session

pytestmark = pytest.mark.filterwarnings("ignore::lfpcomp.errors.DataWarning")


def weak(part, **options):
    """A signal weak enough that a changed recipe changes the answers, and one flat channel."""
    planted = session(part, **options)
    data = planted.data()
    return replace(planted, raw=make_raw(np.vstack([data, 0 * data[:1]]), planted.sfreq))


def answers(table):
    return table.sort_values("onset")["predicted"].tolist()


def test_the_head_to_head_decodes_direction_as_decode_and_evaluate_do():
    recording = weak("trials", size=0.25, spacing=3.0)
    contest = comparison.directions([recording], trial_folds=4, shares=())["example_predictions"]
    for name, flag, method in (
        ("CSP + ECOC", "ince", methods.Ince()),
        ("ANOVA + LDA", "flint", methods.FlintTargets()),
        ("Auto (ours)", "auto", methods.Auto()),
    ):
        direct = evaluate(method.design(recording), n_folds=4).predictions
        decoded = decode(recording, flag, folds=4, repeats=1).predictions
        assert (direct["predicted"] != direct["direction"]).any()
        assert answers(rows(contest, method=name)) == answers(direct) == answers(decoded)


def test_the_audit_decodes_direction_as_strict_decode_and_evaluate_do():
    recording, settings = weak("trials", size=0.25), {"bands": [(0.3, 4.0)], "window": (-0.1, 0.4)}
    table = audit.filters([recording], ends=[0.4], n_folds=4)["example_predictions"]
    design = methods.Ince(**settings, causal=True).design(recording)
    direct = evaluate(design, n_folds=4, contiguous=True).predictions
    decoded = decode(recording, "ince", strict=True, folds=4, **settings).predictions
    audited = rows(table, filter="causal", decoder="CSP + ECOC")
    assert (direct["predicted"] != direct["direction"]).any()
    assert answers(audited) == answers(direct) == answers(decoded)


def test_all_four_routes_score_a_trajectory_alike():
    recording = weak("kinematics", size=0.3)
    design = methods.FlintTrajectory(causal=True).design(recording)
    direct = evaluate(design, n_folds=4).scores.groupby("fold")["r"].mean()
    decoded = decode(recording, "flint", strict=True, folds=4).scores
    contest = comparison.trajectories([recording], time_folds=4, shares=(), max_components=2)
    cascade = rows(contest["trajectory_folds"], method="Wiener cascade")
    np.testing.assert_allclose(decoded.groupby("fold")["r"].mean(), direct, atol=1e-5)
    np.testing.assert_allclose(cascade["score"], direct, atol=1e-5)
    fewer = evaluate(design.using(n_features=3), n_folds=4).scores.groupby("fold")["r"].mean()
    audited = audit.trajectory_leaks([recording], n_features=3, n_folds=4)["shuffled_folds"]
    np.testing.assert_allclose(rows(audited, labels="true")["sound"], fewer, atol=1e-5)
