import tracemalloc

import numpy as np
import pytest

from lfpcomp.evaluation import evaluate
from lfpcomp.features.wavelets import scalogram_rows
from lfpcomp.methods import Chao, Method
from lfpcomp.simulate.separate_sources import separate_sources

QUICK = {"max_components": 5, "inner_folds": 3}


def recording(n_channels=4, seconds=40, day=0):
    electrodes = [0, 1, *[None] * (n_channels - 2)]
    return separate_sources({"x": 0, "z": 1}, electrodes, seconds, strength=12, day=day)


def test_fitting_takes_the_memory_that_is_promised_and_never_lays_out_the_lags():
    method, session = Chao(**QUICK), recording(32, 100)
    design = method.design(session)
    tracemalloc.start()
    method.fit(design)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < method.memory_needed([session]) < 0.6 * design.X.nbytes


@pytest.mark.parametrize("power", [False, True])
def test_a_recalibrated_model_predicts_as_on_the_whole_matrix(power):
    later = recording(day=9)
    later.raw._data[0] *= 1.5
    model = Chao(power=power, **QUICK).fit(recording()).recalibrate(later)
    X = scalogram_rows(later, ()).predictors
    X = np.square(X * np.float32(1e6)) if power else X
    level, _ = Method._moments(model, X, model.read(later).labels)
    np.testing.assert_allclose(model.gain_ * level + model.shift_, model.level_, rtol=1e-5)
    expected = model.decoder_.predict(model.adjusted(X))
    np.testing.assert_allclose(model.predict(later)[["x", "z"]], expected, atol=1e-6)


def test_the_report_describes_the_variant_that_ran():
    design = Chao(power=True, zscore="matrix", step=0.1, **QUICK).design(recording())
    text = design.method.methods_paragraph(design)
    for words in ("the powers of", "at 10 Hz, z-scored within each matrix", "3 contiguous folds"):
        assert words in text
    result = evaluate(design, n_folds=2, keep_decoders=True)
    press = design.method.report_tables(design, result.fits)["press"]
    best = press.loc[press.groupby("fold")["press"].idxmin()]
    assert list(best["components"]) == [decoder.n_components_ for decoder in result.decoders]
    assert best["press"].between(0.05, 1.2).all()
