import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import cross_val_score

from lfpcomp.decoders import CSPECOC, AnovaLDA, ECOCClassifier, direction_code
from lfpcomp.errors import DataWarning
from lfpcomp.evaluation import predict_targets
from tests.decoders.base import base

K = np.arange(8)
LABELS = {
    "signed": np.where(K > 4, 45 * K - 360, 45 * K),
    "fractional": 45 * K - 157.5,
    "codes": 769 + K,
    "codes a turn apart": np.array([1, 2, 3, 4, 361, 362, 363, 364]),
    "words": np.array(["e", "ne", "n", "nw", "w", "sw", "s", "se"]),
    "objects": np.array(list("hgfedcba"), object),
    "digits": (45 * K).astype(str),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_estimators_predict_the_labels_that_they_were_given(labels):
    X, degrees = base(160)
    y, flat = labels[(degrees // 45).astype(int)], np.log(X.var(axis=-1))
    for model, data in [
        (CSPECOC(groups=False), X),
        (AnovaLDA(), flat),
        (ECOCClassifier(LDA()), flat),
    ]:
        predicted = model.fit(data, y).predict(data)
        assert predicted.dtype == y.dtype and np.mean(predicted == y) > 0.95
        assert model.classes_.tolist() == sorted(labels.tolist())
        assert np.array_equal(model.classes_[model.decision_function(data).argmax(1)], predicted)
    assert CSPECOC(groups=False).fit(X, y).score(X, y) > 0.95


def test_signed_degrees_keep_their_neighbours_and_scikit_learns_scores():
    X, y = base(160, gain=1.15)
    signed = np.where(y > 180, y - 360, y)
    own, other = CSPECOC().fit(X, y), CSPECOC().fit(X, signed)
    np.testing.assert_allclose(np.roll(own.decision_function(X), 3, 1), other.decision_function(X))
    scores = [cross_val_score(CSPECOC(), X, signed, cv=2, scoring=s) for s in (None, "accuracy")]
    np.testing.assert_array_equal(*scores)


def test_two_names_for_one_direction_leave_a_codes_rows_in_order():
    X, y = base(160, gain=1.15)
    mixed, flat = np.where(y > 180, y - 360, y), np.log(X.var(axis=-1))
    mixed[0] = 360
    model = ECOCClassifier(LDA(), direction_code())
    expected = model.fit(flat, y).predict(flat)
    assert np.array_equal(model.fit(flat, mixed).predict(flat) % 360, expected)


def test_words_have_no_opposites_and_none_may_be_missing():
    X, degrees = base(160)
    y = LABELS["objects"][(degrees // 45).astype(int)]
    with pytest.warns(DataWarning, match="only pairs are contrasted"):
        assert CSPECOC().fit(X, y).code_.shape == (8, 28)
    assert np.mean(predict_targets(AnovaLDA(), X.var(axis=-1), y)[0] == y) > 0.9
    y[5] = None
    with pytest.raises(ValueError, match="Trial 5 has the label None"):
        CSPECOC().fit(X, y)
