"""Table 1 as each archive would give it, if its monkeys were like the paper's."""

from functools import cache, partial

import numpy as np
import pandas as pd

from ..ince_shared.archives import ARCHIVES, CHANNELS, Monkey, drawn_folds, listing
from ..published import claims_of, paper_measures
from ..study import Tables
from .ablation import BEST, UNSHRUNK


@cache
def _published() -> list[float]:
    (claim,) = (row for row in claims_of("ince2009") if row["id"] == "lfp_accuracy")
    return [measure.value for measure in paper_measures(claim)]


def _draw(monkeys: tuple[Monkey, ...], rng: np.random.Generator) -> Tables:
    published = _published()
    setups = []
    for monkey in monkeys:
        level = rng.uniform(min(published), max(published))
        folds = drawn_folds(rng, monkey.pooled_trials, "accuracy", level)
        inputs = CHANNELS * len(monkey.areas)
        setups.append(folds.assign(**monkey.labels, setting=UNSHRUNK, setup=BEST, inputs=inputs))
    tables = Tables()
    tables.update(sessions=listing(monkeys), setups=pd.concat(setups))
    return tables


FORECASTS = {name: partial(_draw, monkeys) for name, monkeys in ARCHIVES.items()}
