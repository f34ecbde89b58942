"""The self-contained HTML report. Every piece of text passes through ``escape``."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from ._methods_text import methods, pair_test, protocol
from ._outcome import Outcome
from .headline import against_chance, by_recording, score_lines, skipped_lines, winner

_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;max-width:52rem;margin:2rem auto;padding:0 1rem;
color:#222;background:#fff;overflow-wrap:anywhere}
h1{font-size:1.6rem}h2{font-size:1.2rem;margin-top:2rem;border-bottom:1px solid #ddd}
.headline{font-size:1.2rem;background:#eef4f9;padding:.7rem 1rem;border-radius:4px}
.score{margin:.2rem 1rem}summary{cursor:pointer}
.warning{background:#fdecea;padding:.7rem 1rem;border-radius:4px}
.box{overflow-x:auto}table{border-collapse:collapse;font-size:.92rem}
th,td{text-align:left;vertical-align:top;padding:.2rem .9rem .2rem 0;border-bottom:1px solid #eee}
th{overflow-wrap:normal}figure{margin:1.5rem 0}figcaption,.small{font-size:.88rem;color:#555}
"""
_SHOWN_ROWS = 50
_SCORES = {
    "accuracy": "Accuracy",
    "circular_correlation": "Circular correlation",
    "r": "r",
    "r2": "r²",
    "explained": "Explained variance",
}


def remarks(record: dict[str, Any]) -> list[str]:
    """Return everything that was dropped or assumed, each with its reason."""
    if "recordings" in record:
        several = len(record["recordings"]) > 1
        return [
            f"{name}: " * (several and not text.startswith(f"{name}:")) + text
            for name, one in record["recordings"].items()
            for text in remarks(one)
        ]
    texts = []
    for role, about in record["inputs"].items():
        prefix = "Test recording: " if role == "test" else ""
        by_reason: dict[str, list[str]] = {}
        for name, reason in about["dropped_channels"].items():
            by_reason.setdefault(reason, []).append(name)
        texts += [f"{prefix}Dropped {', '.join(n)} ({why})." for why, n in by_reason.items()]
        texts += [prefix + note for note in about["notes"]]
    return list(dict.fromkeys([*texts, *record["notes"]]))


def render(record: dict[str, Any], outcomes: Mapping[str, Outcome], timeline: pd.DataFrame) -> str:
    """Return one recording's report: one file with no script and nothing to fetch."""
    from . import _figures  # late: Matplotlib is slow to import

    contest = "methods" in record
    who = "Decoders compared" if contest else next(iter(outcomes.values())).title
    body = _findings(record)
    body += _standings(record) if contest else [_scores(record)]
    body += [_tag("h2", "Protocol"), _items(protocol(record))]
    body += _inputs(record, timeline, "h2")
    for name, outcome in outcomes.items():
        part, level = _part(record, name), "h3" if contest else "h2"
        body += [_tag("h2", f"{name}: {outcome.title}"), _scores(part)] if contest else []
        figures, tables = _figures.figures(part, outcome)
        body += [_tag(level, "Figures"), *figures, *map(_plain_table, tables.items())]
        body += [_tag(level, "Methods"), *_methods(part, outcome)]
    return _page(f"{who} on {record['inputs']['recording']['name']}", body, record)


def render_comparison(
    record: dict[str, Any], parts: Mapping[str, tuple[Mapping[str, Outcome], pd.DataFrame]]
) -> str:
    """Return a comparison's report, given each recording's outcomes and timeline."""
    records = record["recordings"]
    if len(records) == 1:
        ((name, one),) = records.items()
        return render(one | {"warnings": one["warnings"] + record["warnings"]}, *parts[name])
    body = [_tag("p", winner(record), "headline")] if record["tests"] else []
    warnings = [f"{name}: {text}" for name, one in records.items() for text in one["warnings"]]
    body += [_tag("p", f"Warning: {text}", "warning") for text in record["warnings"] + warnings]
    body += [_tag("p", text) for text in record["notes"]] + _standings(record)
    lines = dict.fromkeys(line for one in records.values() for line in protocol(one))
    body += [_tag("h2", "Protocol"), _items(lines)]
    for name, one in records.items():
        outcomes, timeline = parts[name]
        body += [_tag("h2", name), *_findings(one), *_inputs(one, timeline, "h3")]
        for method, outcome in outcomes.items():
            summary = _tag("summary", f"Scores and methods: {method}")
            details = [_scores(_part(one, method)), *_methods(_part(one, method), outcome)]
            body.append(f"<details>{summary}{''.join(details)}</details>")
    return _page(f"Decoders compared on {len(records)} recordings", body, record)


def _part(record: dict[str, Any], method: str) -> dict[str, Any]:
    """Return the record as it would be if only this method had run."""
    return record | record.get("methods", {}).get(method, {}) | {"method": method}


def _findings(record: dict[str, Any]) -> list[str]:
    words = [against_chance(record), *([winner(record)] if record.get("tests") else [])]
    return [
        _tag("p", " ".join(words), "headline"),
        *(_tag("p", line, "score") for line in score_lines(record)),
        *(_tag("p", f"Warning: {text}", "warning") for text in record["warnings"]),
        *(_tag("p", line) for line in skipped_lines(record)),
    ]


def _inputs(record: dict[str, Any], timeline: pd.DataFrame, level: str) -> list[str]:
    from . import _figures

    return [
        _tag(level, "Data"),
        _data(record),
        *_figures.overview(record, timeline),
        _tag(level, "What was dropped or assumed"),
        _items(remarks(record) or ["Nothing."]),
    ]


def _methods(record: dict[str, Any], outcome: Outcome) -> list[str]:
    text, references = methods(record, outcome.paragraph)
    return [_tag("p", text), _items(references, "small")]


def _plain_table(item: tuple[str, pd.DataFrame]) -> str:
    name, table = item
    shown = table.head(_SHOWN_ROWS).map(lambda x: f"{x:.3g}" if isinstance(x, float) else x)
    caption = name + f" (the first {len(shown)} of {len(table)} rows)" * (len(table) > len(shown))
    return _tag("p", caption, "small") + _table(list(shown), shown.to_numpy().tolist())


def _page(title: str, sections: list[str], record: dict[str, Any]) -> str:
    inputs = [about for one in by_recording(record).values() for about in one["inputs"].values()]
    sums = [item for about in inputs for item in about["checksums"].items()]
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    body = [
        _tag("h1", title),
        *sections,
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


def _standings(record: dict[str, Any]) -> list[str]:
    from . import _figures

    if not record["tests"]:
        return [_tag("p", "Only one method applies, so there is nothing to compare.")]
    records = list(by_recording(record).values())
    header, rows = ["Pair", "Difference", "95% interval", "Corrected p", "First ahead in"], []
    for test in record["tests"]:
        interval = (
            "" if test["low"] is None else f"{_number(test['low'])} to {_number(test['high'])}"
        )
        pair, ahead = (
            f"{test['first']} minus {test['second']}",
            f"{test['n_ahead']} of {test['n_recordings']}",
        )
        rows.append([pair, _number(test["difference"]), interval, _p(test["p"]), ahead])
    text, width = pair_test(records[0]), 4
    if len(records) > 1:
        text += " The differences and their errors were then averaged over the recordings."
        width = 5
    if len(rows) > 1:
        text += f" Holm's method corrects each p, but not its interval, for {len(rows)} pairs."
    text += " The best of several scores is a little flattering."
    table = _table(header[:width], [row[:width] for row in rows])
    return [*_figures.contest(record), table, _tag("p", text)]


def _data(record: dict[str, Any]) -> str:
    columns = []
    for about in record["inputs"].values():
        column = {
            "Name": about["name"] + (" (simulated)" if about["simulated"] else ""),
            "Subject": about["subject"] or "not stated",
            "Length": f"{about['seconds']:,.1f} s",
        }
        if record["source"] == "field":
            used = len(about["channels"])
            column["Signal"] = f"{about['signal']} at {about['sfreq']:g} Hz"
            column["Channels"] = f"{used} used of {used + len(about['dropped_channels'])}"
            share = about["burst_share"]
            column["Bursts shared by the array"] = (
                "not measured" if share is None else f"{share:.1%} of the time"
            )
        else:
            column["Signal"] = "spikes"
            column["Units"] = (
                f"{about['n_units']} used of {about['n_units'] + len(about['dropped_channels'])}"
            )
        if record["target"] == "direction":
            counts = about["trials_by_direction"]
            each = ", ".join(f"{degrees}°: {n}" for degrees, n in counts.items())
            column["Trials read"] = f"{sum(counts.values())} ({each})"
        else:
            column["Variables"] = ", ".join(record["parameters"]["variables"].values())
        columns.append(column)
    header = ["", "Training", "Test"] if len(columns) == 2 else ["", "Recording"]
    return _table(header, [[key, *(column[key] for column in columns)] for key in columns[0]])
