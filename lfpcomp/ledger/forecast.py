"""What each download can decide: each central rule, on draws at the archive's size and calendar."""

import numpy as np
import pandas as pd

from .._files import atomic, read_csv, write_csv
from ..errors import MissingData
from ..studies.published import PAPERS, claims_of
from . import rates
from .claims import NOT_UPHELD, UPHELD
from .inputs import get_study
from .verdicts import judge

DRAWS = 200
COLUMNS = ["archive", "paper", "id", "rule", "draws", "upheld", "not_upheld"]


def forecast(paper: str, draws: int = DRAWS) -> pd.DataFrame:
    """Count each central claim's outcomes on each archive, if the paper is right.

    A claim that an archive cannot test has no row. The draws hold no artefact, so the counts are
    the most that the archive's size allows.
    """
    study, counts = get_study(paper), []
    central = [claim["id"] for claim in claims_of(paper) if claim["central"]]
    for archive, draw in study.forecasts.items():
        runs = []
        for seed in range(draws):
            tables, measures = draw(np.random.default_rng(seed)), {}
            for name in central:
                try:
                    measures[name] = study.measures[name](tables)
                except MissingData:
                    continue
            sessions = tables["sessions"].fillna(False).to_dict("records")
            record = {"study": paper, "dataset": archive.split()[0], "sessions": sessions}
            record |= {"simulated": False, "profile": "", "signal": sessions[0]["signals"][0]}
            runs += judge(record, measures).to_dict("records")
        for name in central:
            if rows := [row for row in runs if row["id"] == name]:
                outcomes = [row["outcome"] for row in rows]
                decided = outcomes.count(UPHELD), outcomes.count(NOT_UPHELD)
                counts.append([archive, paper, name, rows[0]["rule"], draws, *decided])
    return pd.DataFrame(counts, columns=COLUMNS)


def read_forecasts() -> pd.DataFrame:
    """Return the counts that ``make calibrate`` recorded."""
    path = rates.CALIBRATION / "downloads.csv"
    return read_csv(path) if path.is_file() else pd.DataFrame(columns=COLUMNS)


def record_forecast(paper: str) -> pd.DataFrame:
    """Replace one paper's recorded counts, and return them."""
    stored, fresh = read_forecasts().to_dict("records"), forecast(paper)
    rows = [row for row in stored if row["paper"] != paper] + fresh.to_dict("records")
    rows.sort(key=lambda row: PAPERS.index(row["paper"]))
    with atomic(rates.CALIBRATION / "downloads.csv") as scratch:
        write_csv(pd.DataFrame(rows, columns=COLUMNS), scratch)
    return fresh
