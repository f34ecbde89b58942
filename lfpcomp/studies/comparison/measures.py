"""The head-to-head's numbers. No claim rests on them."""

from functools import partial

from ..study import Measure, Tables, rows
from . import settings as names

_DIRECTION = {
    "csp": names.CSP,
    "published": names.PUBLISHED,
    "anova": names.ANOVA,
    "waveform": names.WAVEFORM,
    "counts": names.COUNTS,
    "tangent": names.TANGENT,
    "auto": names.AUTO,
}
_TRAJECTORY = {
    "cascade": names.CASCADE,
    "pls": names.PLS,
    "ridge": names.RIDGE,
    "kalman": names.KALMAN,
    "chao": names.CHAO,
}


def _row(tables: Tables, table: str, **chosen: object) -> Measure:
    row = rows(tables[table], **chosen).iloc[0]
    return Measure(row["mean"], row["low"], row["high"], chance=row.get("chance", 0.0))


MEASURES = {
    **{
        prefix + key: partial(_row, table=table, method=method, **chosen)
        for prefix, table, methods, chosen in (
            ("", "direction_scores", _DIRECTION, {"share": 1}),
            ("few_", "direction_scores", _DIRECTION, {"share": 0.25}),
            ("test_", "test_split", _DIRECTION, {}),
            ("", "trajectory_scores", _TRAJECTORY, {"share": 1}),
        )
        for key, method in methods.items()
    },
    **{
        f"{way}_{key}": partial(_row, table="days", method=method, way=way, score=score)
        for methods, score in ((_DIRECTION, "accuracy"), (_TRAJECTORY, "r"))
        for key, method in methods.items()
        for way in ("frozen", "recalibrated", "retrained")
    },
    "within_reaches": partial(_row, table="within_reaches", part="within reaches"),
}
