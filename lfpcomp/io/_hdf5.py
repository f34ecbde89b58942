"""A signal in an HDF5 file, read a part at a time with no file left open."""

from pathlib import Path

import h5py
import numpy as np

from ._signal import Read, in_slabs

_SMALLEST_SLAB, _LARGEST_SLAB = 8e6, 200e6  # bytes; three are held at the most


def dataset_reader(dataset: h5py.Dataset, time_axis: int = 0) -> Read:
    """Return a function that reads the stored values, as shape (channels, samples)."""
    path, name, length = (
        Path(dataset.file.filename).resolve(),
        dataset.name,
        dataset.shape[time_axis],
    )

    def read(a: int, b: int) -> np.ndarray:
        with h5py.File(path, "r") as file:
            return file[name][:, a:b] if time_axis else np.atleast_2d(file[name][a:b].T)

    if dataset.chunks is None or not dataset.size:
        return read
    chunk, sample_bytes = dataset.chunks[time_axis], dataset.nbytes / length
    slab = chunk * int(np.ceil(_SMALLEST_SLAB / (chunk * sample_bytes)))
    return in_slabs(read, length, min(slab, int(_LARGEST_SLAB / sample_bytes)))
