"""Folds, scores, and the parallel runner with its cache."""

from ..released.paths import forwarded
from .bare import cross_validate_directions
from .directions import direction_folds
from .evaluate import Evaluation, evaluate, surrogates
from .folds import Folds, contiguous_folds, make_folds
from .runner import execution, run_jobs
from .summary import fold_test, summarise

__getattr__ = forwarded(
    {
        "released.cv_continuous": "ContinuousScores cross_validate_continuous surrogate_scores",
        "released.cv_targets": "predict_targets shuffled_accuracies",
    }
)

__all__ = [
    "ContinuousScores",
    "Evaluation",
    "Folds",
    "contiguous_folds",
    "cross_validate_continuous",
    "cross_validate_directions",
    "direction_folds",
    "evaluate",
    "execution",
    "fold_test",
    "make_folds",
    "predict_targets",
    "run_jobs",
    "shuffled_accuracies",
    "summarise",
    "surrogate_scores",
    "surrogates",
]
