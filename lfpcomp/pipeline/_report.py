"""The self-contained HTML report. Every piece of text passes through ``escape``."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from ._methods_text import methods, protocol
from .options import Outcome
from .output import headline

_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;max-width:52rem;margin:2rem auto;padding:0 1rem;
color:#222;background:#fff;overflow-wrap:anywhere}
h1{font-size:1.6rem}h2{font-size:1.2rem;margin-top:2rem;border-bottom:1px solid #ddd}
.headline{font-size:1.2rem;background:#eef4f9;padding:.7rem 1rem;border-radius:4px}
.warning{background:#fdecea;padding:.7rem 1rem;border-radius:4px}
.box{overflow-x:auto}table{border-collapse:collapse;font-size:.92rem}
th,td{text-align:left;vertical-align:top;padding:.2rem .9rem .2rem 0;border-bottom:1px solid #eee}
th{overflow-wrap:normal}figure{margin:1.5rem 0}figcaption,.small{font-size:.88rem;color:#555}
"""
_TITLES = {
    "ince": "Ince's decoder",
    "flint": "Flint's decoder",
    "chao": "Chao's decoder",
    "auto": "lfpcomp's own decoder",
    "all": "Every decoder",
}
_SCORES = {
    "accuracy": "Accuracy",
    "circular_correlation": "Circular correlation",
    "r": "r",
    "r2": "r²",
    "explained": "Explained variance",
}


def remarks(record: dict[str, Any]) -> list[str]:
    """Return everything that was dropped or assumed, each with its reason."""
    found = []
    for role, about in record["inputs"].items():
        prefix = "Test recording: " if role == "test" else ""
        by_reason: dict[str, list[str]] = {}
        for name, reason in about["dropped_channels"].items():
            by_reason.setdefault(reason, []).append(name)
        found += [f"{prefix}Dropped {', '.join(n)} ({why})." for why, n in by_reason.items()]
        found += [prefix + note for note in about["notes"]]
    return list(dict.fromkeys([*found, *record["notes"]]))


def render(record: dict[str, Any], outcome: Outcome) -> str:
    """Return the report: one file with no script and nothing to fetch."""
    from . import _figures  # late: Matplotlib is slow to import

    inputs = record["inputs"]
    title = f"{_TITLES[record['method']]} on {inputs['recording']['name']}"
    sums = [item for about in inputs.values() for item in about["checksums"].items()]
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    body = [_tag("h1", title)]
    for line in headline(record | {"warnings": ()}).splitlines():
        body.append(_tag("p", line, "headline"))
    body += [_tag("p", f"Warning: {text}", "warning") for text in record["warnings"]]
    body += [
        _tests(record) if outcome.parts else _scores(record),
        _tag("h2", "Protocol"),
        _items(protocol(record)),
        _tag("h2", "Data"),
        _data(record),
        *_figures.overview(record, outcome),
        _tag("h2", "What was dropped or assumed"),
        _items(remarks(record) or ["Nothing."]),
    ]
    for name, part in (outcome.parts or {record["method"]: outcome}).items():
        own = record | record.get("methods", {}).get(name, {}) | {"method": name}
        text, references = methods(own)
        body += [_tag("h2", _TITLES[name]), _scores(own)] if outcome.parts else []
        level = "h3" if outcome.parts else "h2"
        body += [_tag(level, "Figures"), *_figures.figures(own, part)]
        body += [_tag(level, "Methods"), _tag("p", text), _items(references, "small")]
    body += [
        _tag("h2", "Record"),
        _table(["File", "SHA-256"], sums) if sums else "",
        _tag("p", f"{versions}. Every parameter is in record.json.", "small"),
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
        f"{_tag('title', title)}<style>{_STYLE}</style></head><body>\n"
        + "\n".join(body)
        + "\n</body></html>\n"
    )


def _tag(name: str, text: object, kind: str = "") -> str:
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(str(text))}</{name}>"


def _items(texts: Iterable[str], kind: str = "") -> str:
    return f"<ul>{''.join(_tag('li', text, kind) for text in texts)}</ul>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["".join(_tag("th", cell) for cell in header)]
    lines += [_tag("th", row[0]) + "".join(_tag("td", cell) for cell in row[1:]) for row in rows]
    return f'<div class="box"><table>{"".join(f"<tr>{line}</tr>" for line in lines)}</table></div>'


def _number(value: float | None) -> str:
    return "" if value is None else f"{round(value, 3) + 0.0:.3f}"


def _in_own_unit(value: float | None) -> str:
    return "" if value is None else f"{value:.3g}"


def _p(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else _number(value)


def _scores(record: dict[str, Any]) -> str:
    names = dict(_SCORES)
    for column, name in record["parameters"].get("variables", {}).items():
        names[f"r_{column}"] = f"r of {name}"
        names[f"rmse_{column}"] = f"RMS error of {name}, in its own unit"
    header, rows = ["Score", "Value", "95% interval", "Chance", "p"], []
    if record["options"]["surrogates"]:
        header += ["Surrogate chance", "Surrogate p"]
    for row in record["summary"]:
        number = _in_own_unit if row["score"].startswith("rmse_") else _number
        value = number(row["value"]) or "undefined"
        if row["undefined_folds"] and row["value"] is not None:
            value += f" (undefined in {row['undefined_folds']} folds)"
        interval = "" if row["low"] is None else f"{number(row['low'])} to {number(row['high'])}"
        cells = [names[row["score"]], value, interval, number(row["chance"]), _p(row["p"])]
        cells += [number(row.get("surrogate_chance")), _p(row.get("surrogate_p"))]
        rows.append(cells[: len(header)])
    return _table(header, rows)


def _tests(record: dict[str, Any]) -> str:
    rows = [
        [
            f"{test['first']} minus {test['second']}",
            _number(test["difference"]),
            "" if test["low"] is None else f"{_number(test['low'])} to {_number(test['high'])}",
            _p(test["p"]),
        ]
        for test in record["tests"]
    ]
    if not rows:
        return _tag("p", "Only one method applies to this recording.")
    text = (
        "The methods met the same folds. Each difference is tested by a paired test that allows "
        "for shared training data, and p is corrected for the number of pairs by Holm's method. "
        "The best of several scores is a little flattering."
    )
    return _table(["Pair", "Difference", "95% interval", "Corrected p"], rows) + _tag("p", text)


def _data(record: dict[str, Any]) -> str:
    columns = []
    for about in record["inputs"].values():
        column = {
            "Name": about["name"] + (" (simulated)" if about["simulated"] else ""),
            "Length": f"{about['seconds']:,.1f} s",
        }
        if record["source"] == "field":
            used = len(about["channels"])
            column["Signal"] = f"{about['signal']} at {about['sfreq']:g} Hz"
            column["Channels"] = f"{used} used of {used + len(about['dropped_channels'])}"
        else:
            column["Signal"] = f"spikes of {about['n_units']} units"
        if record["target"] == "direction":
            counts = about["trials_by_direction"]
            each = ", ".join(f"{degrees}°: {n}" for degrees, n in counts.items())
            column["Trials read"] = f"{sum(counts.values())} ({each})"
        else:
            column["Variables"] = ", ".join(record["parameters"]["variables"].values())
        columns.append(column)
    header = ["", "Training", "Test"] if len(columns) == 2 else ["", "Recording"]
    return _table(header, [[key, *(column[key] for column in columns)] for key in columns[0]])
