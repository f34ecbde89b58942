"""The references against which a field potential is described, and the stretches that vary them."""

import numpy as np

from ...session import Session

#: The paper's epidural signals were referenced to an electrode of the array itself.
RECORDED, ELECTRODE = "as recorded", "one electrode"
AVERAGE, BIPOLAR = "common average", "bipolar"
REFERENCES = (RECORDED, ELECTRODE)
CHOICES = (RECORDED, ELECTRODE, AVERAGE, BIPOLAR)


def stretch_edges(session: Session) -> np.ndarray:
    """Cut the recorded time into ten equal parts, whose spread gives the intervals; fewer if short.

    Gaps do not count, so that a masked recording has no stretch with almost nothing in it.
    """
    starts, ends = session.segments.T
    elapsed = np.cumsum(ends - starts)
    n_stretches = int(np.clip(elapsed[-1] // 6, 1, 10))
    cuts = np.arange(1, n_stretches) * elapsed[-1] / n_stretches
    segment = np.searchsorted(elapsed, cuts)
    return np.r_[0.0, ends[segment] - (elapsed[segment] - cuts), session.duration]


def referenced(data: np.ndarray, reference: str, stretch: int, n_stretches: int) -> np.ndarray:
    """Return ``data``, with channels first, against a reference.

    Each stretch takes another electrode as the single reference, so no result rests on that choice.
    Bipolar pairs are neighbours in the file's order, and no two share an electrode.
    """
    if reference == ELECTRODE:
        electrode = int((stretch + 0.5) / n_stretches * len(data))
        return np.delete(data, electrode, axis=0) - data[electrode]
    if reference == BIPOLAR:
        return data[:-1:2] - data[1::2]
    return data - data.mean(axis=0) if reference == AVERAGE else data
