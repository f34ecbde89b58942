"""The tables behind the abstract as each archive would give them, if the paper is right.

Each animal's true scores are drawn evenly from the ranges below. The decoders' errors are drawn
independently, which makes a paired test a little less sharp than on real trials. A day that is
more than a week from the others is assumed to lose no more than one that is a week away.
"""

from functools import partial

import numpy as np
import pandas as pd

from ..ince_shared.archives import ARCHIVES, CHANNELS, Monkey, drawn_folds, listing
from ..ince_shared.calendar import lone_day, three_days
from ..ince_shared.measures import RHO
from ..study import Tables
from .curves import FAST, SLOW
from .days import OTHER_DAYS, POOLED
from .settings import ALL_AREAS, TWO_BANDS
from .units import FIELD, UNITS, most_channels

#: Circular correlations in one area. The text gives the lower ends for delta, gamma and both;
#: the upper ends, and the middle bands' range, are our assumptions.
_BY_BAND = {SLOW: (0.7, 0.9), "14-22 Hz": (0.0, 0.2), FAST: (0.4, 0.7), TWO_BANDS: (0.8, 0.93)}
#: By how much PMd falls short of M1, and the delay's correlation. The text gives no number for
#: either, so these run from the least that it implies to what it would still call small.
_PMD_SHORTFALL, _DELAY = (0.0, 0.1), (0.03, 0.15)
#: Table 1's pooled days and the share of that kept a week away; Table 2's LFP and its lead.
_POOLED, _KEPT, _ONE_DAY, _LEAD = (0.93, 0.96), (0.65, 0.78), (0.63, 0.98), (-0.07, 0.08)
#: What joining gamma to delta adds, by the lower ends above. The local motor potential lacks it.
_GAMMA_ADDS = 0.1


def _time_course(monkey: Monkey, rng: np.random.Generator) -> pd.DataFrame:
    shortfall, tables = {"M1": 0.0, "PMd": rng.uniform(*_PMD_SHORTFALL)}, []
    for band, (low, high) in _BY_BAND.items():
        if monkey.lmp and band != SLOW:
            continue
        level = rng.uniform(low, high)
        for area in monkey.areas:
            folds = drawn_folds(rng, monkey.pooled_trials, RHO, max(level - shortfall[area], low))
            tables.append(folds.assign(band=band, area=area))
    return pd.concat(tables).assign(event="onset", end=0.8, inputs=CHANNELS)


def _delay_course(monkey: Monkey, rng: np.random.Generator) -> pd.DataFrame:
    """Draw one window, of the third of the trials that wait longest."""
    folds = drawn_folds(rng, monkey.pooled_trials // 3, RHO, rng.uniform(*_DELAY))
    return folds.assign(band=SLOW, area=ALL_AREAS, end=0.8, in_delay=True, inputs=2 * CHANNELS)


def _lone_day(monkey: Monkey, rng: np.random.Generator) -> pd.DataFrame:
    days = three_days(monkey.days)
    lone, gap = lone_day(days)
    trials = {day: monkey.trials_on([day]) for day in days}
    pooled = rng.uniform(*_POOLED) - _GAMMA_ADDS * monkey.lmp
    levels = {POOLED: pooled, OTHER_DAYS: pooled * rng.uniform(*_KEPT)}
    folds = [drawn_folds(rng, trials[lone], RHO, v).assign(trained=k) for k, v in levels.items()]
    calendar = {"days": 3, "gap": gap, "span": days[-1] - days[0]}
    return pd.concat(folds).assign(**calendar, other_trials=sum(trials.values()) - trials[lone])


def _spikes_and_lfp(monkey: Monkey, rng: np.random.Generator) -> pd.DataFrame:
    tables = []
    for session, trials in enumerate(monkey.trials[-2:]):
        channels = most_channels(trials) * len(monkey.areas)
        field = rng.uniform(*_ONE_DAY)
        units = field - rng.uniform(*_LEAD)
        sources = [(FIELD, channels, field - _GAMMA_ADDS * monkey.lmp)]
        for source, inputs, level in [*sources, (UNITS, 27, units), (UNITS, 56, units)]:
            folds = drawn_folds(rng, trials, RHO, level)
            tables.append(folds.assign(session=session, source=source, inputs=inputs))
    return pd.concat(tables).assign(bands=1 if monkey.lmp else 2)


def _draw(monkeys: tuple[Monkey, ...], rng: np.random.Generator) -> Tables:
    makers = {"time_course": _time_course, "lone_day": _lone_day, "spikes_and_lfp": _spikes_and_lfp}
    tables = Tables()
    if monkeys[0].lmp:
        makers["delay_course"] = _delay_course
    else:
        tables.skipped["delay_course"] = "This task has no instructed delay."
    for name, make in makers.items():
        tables[name] = pd.concat(make(monkey, rng).assign(**monkey.labels) for monkey in monkeys)
    tables["sessions"] = listing(monkeys)
    return tables


FORECASTS = {name: partial(_draw, monkeys) for name, monkeys in ARCHIVES.items()}
