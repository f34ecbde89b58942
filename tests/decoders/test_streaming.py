import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lfpcomp.decoders import CSPECOC, StreamingDecoder
from lfpcomp.features import filter_bands

BANDS = [(0.3, 4), (48, 200)]


def fitted(data, sfreq, bands, phase="minimum", **options):
    filtered = filter_bands(data, sfreq, bands, phase=phase)
    windows = np.lib.stride_tricks.sliding_window_view(filtered, 100, axis=-1).transpose(2, 0, 1, 3)
    train = windows[::10]
    return CSPECOC(**options).fit(train, np.arange(len(train)) % 4 * 90), windows


def noise(sfreq):
    return 3 + np.random.default_rng(0).standard_normal((7, 12 * sfreq))


@pytest.mark.parametrize(
    ("sfreq", "bands", "phase", "centered"),
    [
        (1000, BANDS, "minimum", False),
        (2000, [(0, 4), (14, 30)], "linear", False),
        (400, [(0, 4)], "minimum", True),
    ],
)
def test_it_equals_the_offline_causal_pipeline(sfreq, bands, phase, centered):
    data = noise(sfreq)
    decoder, windows = fitted(data, sfreq, bands, phase, centered=centered)
    stream = StreamingDecoder(decoder, sfreq, bands, phase=phase)
    times, directions = stream.push(data)
    assert times == pytest.approx(np.arange(99, 1200) / 100)
    assert len(set(directions)) == 4
    assert np.array_equal(directions, decoder.predict(windows))
    assert stream.scores == pytest.approx(decoder.decision_function(windows[-1:])[0], abs=1e-3)


@pytest.fixture(scope="module")
def whole():
    decoder = fitted(noise(1000), 1000, BANDS)[0]
    stream = StreamingDecoder(decoder, 1000)
    return decoder, stream.push(noise(1000)[:, :3500]), stream.scores


@settings(max_examples=8)
@given(st.lists(st.integers(0, 3500), max_size=300))
def test_block_sizes_change_nothing(whole, cuts):
    decoder, expected, scores = whole
    stream = StreamingDecoder(decoder, 1000)
    parts = [stream.push(block) for block in np.split(noise(1000)[:, :3500], sorted(cuts), axis=1)]
    assert np.array_equal(np.hstack(parts), expected)
    assert np.array_equal(stream.scores, scores)


def test_a_refused_block_loses_nothing(whole):
    decoder, expected, _ = whole
    stream, data = StreamingDecoder(decoder, 1000), noise(1000)
    stream.push(data[:, :505])
    with pytest.raises(ValueError, match="Channel 0 is not finite at sample 1"):
        stream.push(np.tile([0, np.nan], (7, 1)))
    with pytest.raises(ValueError, match=r"Give \(7, samples\)"):
        stream.push(data[:, :10].T)
    assert np.array_equal(stream.push(data[:, 505:3500]), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phase": "zero"}, "needs the future"),
        ({"bands": BANDS[:1]}, "fitted on 2 band"),
    ],
)
def test_bad_settings(whole, options, message):
    with pytest.raises(ValueError, match=message):
        StreamingDecoder(whole[0], **{"sfreq": 1000} | options)
