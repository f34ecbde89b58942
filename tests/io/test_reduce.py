import tracemalloc

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import firwin, resample_poly

from lfpcomp import read_session
from lfpcomp.io import _hdf5, _reduce, _signal, _stamps
from tests.io.files import write_nsx, write_nwb

SFREQ = 24414.0625
TAPS = firwin(481, 0.8 / 24, window=("kaiser", 5.0))


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(_signal, "_CHUNK_VALUES", 1)
    monkeypatch.setattr(_reduce, "_CACHED_VALUES", 5000)
    monkeypatch.setattr(_hdf5, "_SMALLEST_SLAB", 30_000)
    monkeypatch.setattr(_stamps, "_AT_ONCE", 1000)


def counts(samples=20011):
    """Return (samples, 5): noise on offsets that nearly fill the range."""
    noise = 100 * np.random.default_rng(0).standard_normal((samples, 5))
    return (noise + [-31000, -500, 0, 9000, 31000]).astype(np.int16)


def by_scipy(stored):
    return resample_poly(stored.astype(float), 1, 24, window=TAPS, padtype="edge").T


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<i2", ">i2", "u2", "i4", "f4", "f8"])
def test_reduction_agrees_with_scipy_whatever_the_type_and_order(dtype, order):
    stored = np.array(counts().astype(int) + 32768 * (dtype == "u2"), dtype, order=order)
    session = read_session(stored, sfreq=SFREQ, unit="uV", channels=["ch1", "ch3", "ch5"])
    assert session.sfreq == SFREQ / 24
    assert_allclose(session.data() * 1e6, by_scipy(stored)[::2], rtol=0, atol=1e-3)


def test_a_compressed_file_is_reduced_to_volts_with_its_zero_stamps_passed_over():
    from hdmf.backends.hdf5 import H5DataIO

    stamps = 1278 + np.arange(20011) / SFREQ
    stamps[[0, 1, 500, 999, 1000, 1001, 1999, -1]] = 0
    data = H5DataIO(counts(), compression="gzip", chunks=(700, 2))
    series = {"rows": range(5), "data": data, "timestamps": stamps, "conversion": 3e-7}
    session = read_session(write_nwb("a.nwb", {"raw": series | {"offset": 1e-3}}))
    assert session.sfreq == pytest.approx(SFREQ / 24, rel=1e-5) and not len(session.gaps)
    assert_allclose(session.data(), 3e-7 * by_scipy(counts()) + 1e-3, rtol=0, atol=1e-9)


def test_each_compressed_chunk_is_unpacked_once(monkeypatch):
    with h5py.File("a.h5", "w") as file:
        read = _hdf5.dataset_reader(file.create_dataset("x", data=counts(), chunks=(700, 2)))
    asked, fetch = [], h5py.Dataset.__getitem__
    monkeypatch.setattr(h5py.Dataset, "__getitem__", lambda x, i: asked.append(i) or fetch(x, i))
    for a in range(0, 19000, 900):
        assert_array_equal(read(a, a + 1111), counts()[a : a + 1111].T)
    assert [part.start for part in asked] == list(range(0, 20011, 3500))


def test_rails_and_filler_are_found_among_integers_beside_a_dead_channel(tmp_path):
    stored = counts(30000)
    stored[:, 0] = 7
    stored[::20, 2] = -32768
    stored[9000:12000] = 0
    session = read_session(write_nsx(tmp_path / "a.ns6", [(0, stored.T)], period=1))
    assert session.gaps.tolist() == [[0.3, 0.4]]
    clipped = list(session.provenance["clipped"].values())
    assert clipped[1:] == pytest.approx([0, 0.05, 0, 0], abs=1e-3)
    assert np.ptp(session.data()[0, :300]) == 0


@pytest.mark.parametrize("jitter", [0, 4e-4])
def test_stamps_read_in_pieces_give_the_blocks_of_stamps_read_whole(jitter):
    times = 50 + np.arange(5000) / 1000 + np.random.default_rng(0).uniform(-jitter, jitter, 5000)
    times[2000:] += 0.25
    times[3500:] += 3
    assert (_stamps._steady_blocks(None, times) is None) == (jitter > 0)
    for place in (_stamps.stamped_blocks, _stamps.timed_blocks):
        blocks, sfreq = place(None, times, "x")
        assert [b.length for b in blocks] == [2000, 1500, 1500]
        assert_allclose([b.start / sfreq for b in blocks], [0, 2.25, 6.75], atol=5 * jitter)


def test_a_steady_clock_is_never_held_whole():
    times = np.arange(300_000) / SFREQ
    tracemalloc.start()
    _stamps.stamped_blocks(None, times, "x")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < times.nbytes / 10


def test_a_long_clock_that_starts_again_is_refused():
    with pytest.raises(ValueError, match="go backwards at sample 3000"):
        _stamps.stamped_blocks(None, np.r_[0:3000, 0:4000] / 1000, "x")
