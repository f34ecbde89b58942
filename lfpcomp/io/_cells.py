"""Find the table in a CSV, TSV or xlsx file as people save it, and read its numbers."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._headers import Row, full_names, level_names, sections, stated_rate
from ._memory import require_memory
from ._text import listing
from .options import ReadOptions

_LARGEST_WORKBOOK = 500e6  # bytes, unpacked
_HEADER_WITHIN = 200  # lines
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip
_UNITS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds",
    "us": "us μs usec microseconds",
    "ns": "ns nsec nanoseconds",
    "samples": "sample samples",
    "frames": "frame frames",
    "min": "min minutes",
    "deg": "deg degree degrees °",
    "rad": "rad radian radians",
}
UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
MISSING = {"", "n/a", "na", "nan", "#n/a", "<na>", "null", "none", "-", "–", "—", "."}
_NUMBER = r"[-+]?[\d.,]*\d[\d.,]*(e[-+]?\d+)?"
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:\{}\d{{3}})+"
_SWAP_MARKS = str.maketrans(",.", ".,")


def clean(text: object) -> str:
    """Return text in lower case, without stray or invisible spaces."""
    text = re.sub("[\ufeff\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", str(text)))
    return " ".join(text.lower().split())


def split_unit(header: str) -> tuple[str, str | None]:
    """Split ``onset (ms)`` or ``onset_ms`` into the bare name and its unit."""
    words = re.findall(r"[^\W_]+|°", clean(header))
    if len(words) > 1 and words[-1] in UNIT_OF:
        return "_".join(words[: -2 if words[-2] == "in" else -1]), UNIT_OF[words[-1]]
    return "_".join(words), None


@dataclass
class Cells:
    """A table's cells as text, with the line that each row came from."""

    name: str
    header: list[str]
    columns: list[Sequence]
    lines: Sequence[int]
    decimal: str | None = "."
    units: dict[int, str] = field(default_factory=dict)
    rate: float | None = None  # frames a second, if the file states it

    def find(self, names: Sequence[str], option: str = "") -> int | None:
        """Return the column called by the first of these names that the table has."""
        for name in names:
            found = _matches(self.header, name)
            if len(found) > 1:
                raise ValueError(
                    f"{self.name} has {len(found)} columns that could be {name!r}: "
                    f"{listing(self.header[i] for i in found)}. Rename all but one"
                    + (f", or name it in full with {option}." if option else ".")
                )
            if found:
                return found[0]
        return None

    def unit(self, column: int) -> str | None:
        """Return the unit that the header, or a row beneath it, gives for a column."""
        return split_unit(self.header[column])[1] or self.units.get(column)

    def numbers(self, column: int) -> np.ndarray:
        """Return a column as floats, NaN where a cell is empty. Anything else is an error."""
        cells = self.columns[column]
        with suppress(ValueError, TypeError):  # the quick way, for a column of plain numbers
            plain = [c.translate(_SWAP_MARKS) for c in cells] if self.decimal == "," else cells
            values = np.array(plain, float)
            if values.ndim == 1 and not np.isinf(values).any():
                return values
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            text = clean(cell)
            if text not in MISSING:
                values[row] = self._number(text, row, column)
        return values

    def texts(self, column: int) -> list[str]:
        """Return a column as text with its own letter case; empty where a cell is."""
        cells = [c.decode() if isinstance(c, bytes) else str(c) for c in self.columns[column]]
        return ["" if clean(cell) in MISSING else " ".join(cell.split()) for cell in cells]

    def take(self, rows: np.ndarray) -> "Cells":
        """Return the rows at which a mask is True."""
        columns: list[Sequence] = [list(compress(column, rows)) for column in self.columns]
        return replace(self, columns=columns, lines=list(compress(self.lines, rows)))

    def holds_numbers(self, column: int) -> bool:
        """Tell whether most of a column's filled cells look like numbers."""
        cells = self.columns[column]
        filled = [t for t in map(clean, cells[:: len(cells) // 500 + 1]) if t not in MISSING]
        like = [re.fullmatch(_NUMBER, _bare(t)) for t in filled]
        return 2 * sum(map(bool, like)) > len(filled)

    def _number(self, text: str, row: int, column: int) -> float:
        where = f"{self.name}, line {self.lines[row]}: {text[:40]!r} under {self.header[column]!r}"
        digits = _bare(text)
        if re.search(r"\d:\d\d|^\d{4}-\d\d-\d\d", digits):
            raise ValueError(f"{where} is a date or a time of day. Give a number of seconds.")
        if not re.fullmatch(_NUMBER, digits):
            raise ValueError(f"{where} is not a number. Correct or empty that cell.")
        if self.decimal is None and "," in digits:
            raise ValueError(
                f"{where} could have a decimal comma or a thousands separator. "
                "Say which mark is the decimal one with --decimal , or --decimal ."
            )
        group = "." if self.decimal == "," else ","
        whole, mark, rest = digits.partition(self.decimal or ".")
        if re.fullmatch(_GROUPED.format(group), whole):
            whole = whole.replace(group, "")
        digits = whole + "." * len(mark) + rest
        if group in whole or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", digits):
            raise ValueError(
                f"{where} is not a number with {self.decimal or '.'!r} as its decimal mark. "
                "Correct or empty that cell, or set --decimal."
            )
        return float(digits)


def _bare(text: str) -> str:
    """Strip what spreadsheets put round a number, and spaces or apostrophes between thousands."""
    text = re.sub(r"^[='\"]+|\"$| ?(°|deg|degrees)$", "", text).replace("−", "-")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def _matches(header: Sequence[str], name: str) -> list[int]:
    exact = [i for i, h in enumerate(header) if clean(h) == clean(name)]
    bare = split_unit(name)[0]
    return exact or [i for i, h in enumerate(header) if bare and split_unit(h)[0] == bare]


def from_columns(name: str, columns: dict[str, Any]) -> Cells:
    """Wrap columns of equal length, by their headers."""
    return from_frame(pd.DataFrame(columns), name)


def from_frame(frame: pd.DataFrame, name: str) -> Cells:
    """Wrap a DataFrame, so that it gets the same checks as a file."""
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    columns = [frame.iloc[:, i].tolist() for i in range(frame.shape[1])]
    header = [str(c) for c in frame.columns]
    if frame.columns.nlevels > 1:
        levels = zip(frame.columns.names, zip(*frame.columns, strict=True), strict=True)
        header = level_names({str(level): list(map(str, row)) for level, row in levels})
    return Cells(name, header, list(columns), range(1, len(frame) + 1))


def read_cells(
    path: Path, wanted: Sequence[str], option: str, options: ReadOptions, by_row: bool = False
) -> Cells:
    """Read the table whose header has one of the ``wanted`` names; ``option`` gives another.

    With ``by_row`` no column is needed, and failing one the header is the row above the numbers.
    """
    if not path.is_file():
        raise FileNotFoundError(f"There is no table at {path}. Check the path.")
    require_memory(12 * path.stat().st_size, f"Reading {path.name}", options.max_memory)
    content = path.read_bytes()
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path.name} is an old or locked Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"\x89HDF"):
        raise ValueError(
            f"{path.name} is HDF5, not a table. Export it as CSV (in DeepLabCut, save_as_csv=True)."
        )
    if path.suffix.lower() == ".c3d":
        raise ValueError(f"{path.name} is C3D, not a table. Export its markers as TRC or CSV.")
    workbook = content.startswith(b"PK\x03\x04")
    text = "" if workbook else _decode(content, path.name, options.encoding)
    # Each sheet, or each possible delimiter, is a candidate; the header decides between them.
    sheets = _sheets(path, content, options.sheet) if workbook else {}
    top = "\n".join(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN])
    candidates = sheets or {mark: _split(top, mark, path.name) for mark in "\t;,| "}
    found = {key: row for key, rows in candidates.items() if (row := _header(rows, wanted))}
    if not found and by_row:
        found = {key: row for key, rows in candidates.items() if (row := _last_words(rows))}
    if not found:
        tops = [r for key, rows in candidates.items() if key != " " for _, r in rows[:5]]
        widest = max(tops, key=lambda row: sum(map(bool, row)), default=[])
        if not widest:
            raise ValueError(f"{path.name} is empty. Give a table with a header and rows.")
        raise ValueError(
            f"{path.name} has no column called {wanted[0]!r}; its header seems to be: "
            f"{listing(filter(None, widest))}. Name the column with {option}."
        )
    if workbook and len(found) > 1:
        raise ValueError(
            f"{path.name} has such a table on several sheets: {listing(found)}. "
            "Choose one with --sheet."
        )
    key = max(found, key=lambda k: (len(found[k][1]) > 1, workbook or k != " ", found[k][0]))
    rows = sheets[key] if workbook else _split(text, key, path.name)
    header, section = found[key], ""
    if tables := sections(rows):
        section = _section(path.name, tables, wanted, None if workbook else options.sheet)
        rows = tables[section]
        header = _header(rows, wanted) or header
    title = f"{path.name} ({section})" if len(tables) > 1 else path.name
    cells = _body(title, full_names(header, rows[:_HEADER_WITHIN]), rows)
    cells.rate = stated_rate([row for line, row in rows[:_HEADER_WITHIN] if line < header[0]])
    cells.decimal = options.decimal or _decimal_mark(cells, semicolons=key == ";")
    if workbook and cells.decimal == ",":  # cells that Excel holds as numbers have no locale
        cells.columns = [
            [c.replace(".", ",") if isinstance(c, _Stored) else c for c in column]
            for column in cells.columns
        ]
    return cells


def _section(
    name: str, tables: dict[str, list[Row]], wanted: Sequence[str], chosen: str | None
) -> str:
    """Return the title of the chosen section of a Vicon export, or of the best that could serve."""
    titles = [title for title, rows in tables.items() if _header(rows, wanted)] or list(tables)
    if chosen and clean(chosen) not in tables:
        raise ValueError(f"{name} has no section {chosen!r}. Choose from {listing(tables)}.")
    return clean(chosen) if chosen else titles[0]


def _decode(content: bytes, name: str, encoding: str | None) -> str:
    marked = [codec for mark, codec in _MARKS if content.startswith(mark)]
    if not marked and content[:200].count(0) > len(content[:200]) / 4:  # UTF-16 with no mark
        marked = [
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        ]
    # Digits are the same in every code page, so a wrong guess can only garble a name.
    for codec in [encoding] if encoding else marked[:1] or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = content.decode(codec)
        except (UnicodeDecodeError, LookupError):
            continue
        if not re.search("[\0-\x08]", text := text.rstrip("\0\x1a")):
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise ValueError(
        f"{name} is not text in {encoding or 'a usual encoding'}, or holds control characters. "
        "Save it as CSV, TSV or xlsx, or name its encoding with --encoding."
    )


def _split(text: str, delimiter: str, name: str) -> list[Row]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise ValueError(
            f"{name}, line {reader.line_num}: {error}. Look for a quotation mark left open."
        ) from error


class _Stored(str):
    """A cell that the workbook holds as a number."""


def _sheets(path: Path, content: bytes, chosen: str | None) -> dict[str, list[Row]]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [
                "" if c is None else _Stored(c) if type(c) in (int, float) else str(c) for c in row
            ]
            if "".join(cells).strip():
                yield line, cells

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= _LARGEST_WORKBOOK:
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {sheet.title: list(rows(sheet)) for sheet in book.worksheets}
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise ValueError(f"{path.name} is not a whole xlsx file. Save it again.") from error
    if size > _LARGEST_WORKBOOK:
        raise ValueError(
            f"{path.name} would unpack to {size / 1e6:,.0f} MB, over the limit of "
            f"{_LARGEST_WORKBOOK / 1e6:.0f} MB. Save the table as CSV."
        )
    named = {title: r for title, r in sheets.items() if not chosen or clean(title) == clean(chosen)}
    if not named:
        raise ValueError(f"{path.name} has no sheet {chosen!r}. Choose from {listing(sheets)}.")
    return named


def _header(rows: list[Row], wanted: Sequence[str]) -> Row | None:
    """Return the last row that names a wanted column before the numbers start."""
    header = None
    for line, row in rows[:_HEADER_WITHIN]:
        names = [row[0].lstrip("#% "), *row[1:]]  # as numpy.savetxt writes it
        if any(_matches(names, name) for name in wanted):
            header = line, names
        elif header and any(re.match(r"\s*[-+]?[.,]?\d", cell) for cell in row[:2]):
            break
    return header


def _last_words(rows: list[Row]) -> Row | None:
    for above, (_, row) in zip(rows, rows[1:_HEADER_WITHIN], strict=False):
        if all(re.fullmatch(_NUMBER, cell.strip()) for cell in row[:2]):
            worded = not any(re.fullmatch(_NUMBER, cell.strip()) for cell in above[1])
            return above if worded else None
    return None


def _body(name: str, header: Row, rows: list[Row]) -> Cells:
    start, names = header
    body = [
        r for r in rows if r[0] > start and r[1] != names and not r[1][0].startswith(("# ", "```"))
    ]
    units = {}
    if body and not re.search(r"\d|\.\w{3}", " ".join(body[0][1])):  # no number or file name
        words = [clean(cell).strip("()[]") for cell in body[0][1]]
        units = {i: UNIT_OF[word] for i, word in enumerate(words) if word in UNIT_OF}
        body = body[1:] if units or {"m", "cm", "mm", "px"} & set(words) else body
    if not body:
        raise ValueError(f"{name} has a header but no rows. Give a table with rows.")
    width = max(i for i, cell in enumerate(names) if cell.strip()) + 1
    for line, row in body:
        if len(row) > width and "".join(row[width:]).strip():
            raise ValueError(
                f"{name}, line {line}: {len(row)} cells under a header of {width}. If commas mark "
                "decimals, save the table with semicolons or tabs; otherwise name every column."
            )
        row += [""] * (width - len(row))
    columns = [[row[i] for _, row in body] for i in range(width)]
    lines = [line for line, _ in body]
    return Cells(name, [n.strip() for n in names[:width]], list(columns), lines, units=units)


def _decimal_mark(cells: Cells, semicolons: bool) -> str | None:
    """Return the mark that the numbers prove to be decimal, or None if they leave it open."""
    if not any("," in "".join(column) for column in cells.columns):
        return "."
    proof = {",": 0, ".": 0}
    for column in cells.columns:
        for cell in column[:: len(column) // 5000 + 1]:
            digits = _bare(clean(cell))
            last = re.fullmatch(r"[-+]?[\d.,]*([.,])\d+(e[-+]?\d+)?", digits)
            if last and not isinstance(cell, _Stored):
                if not re.fullmatch(_GROUPED.format(last[1]), digits):
                    proof[last[1]] += digits.count(last[1]) == 1  # 30.04.2026 is a date
                elif digits.count(last[1]) > 1:
                    proof["." if last[1] == "," else ","] += 1
    if proof[","] != proof["."]:
        return max(proof, key=lambda mark: proof[mark])
    pointed = any(re.search(r"\d\.\d", "".join(column)) for column in cells.columns)
    return "," if semicolons and not pointed else None
