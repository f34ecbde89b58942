"""Ordinary Jupyter outputs, which read alike in JupyterLab, a git host's viewer and the book."""

import base64
import html
import re
import sys

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from ..plots.style import figure_png


def escape(text: object) -> str:
    """Return plain text as Markdown that shows it unchanged, but for its `code` spans."""
    parts = re.split(r"(`[^`]+`)", " ".join(str(text).split()))
    parts[::2] = [re.sub(r"[\\*\[\]$|~`]|<(?=\S)|\b_|_\b", r"\\\g<0>", p) for p in parts[::2]]
    return "".join(parts)


def markdown(text: str) -> None:
    """Show Markdown."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def remark(text: str) -> None:
    """Show one paragraph of Markdown, in italics."""
    if text.strip():
        markdown(f"_{' '.join(text.split())}_")


def image(figure: Figure, alt: str) -> None:
    """Show a figure as ``image/png``. Its plain text is the alt text, which the book reads."""
    png = base64.b64encode(figure_png(figure)).decode()
    metadata = {"image/png": {"alt": alt}, "needs_background": "light"}
    display({"image/png": png, "text/plain": alt}, metadata=metadata, raw=True)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)  # or Jupyter shows it again when the cell ends


def table(frame: pd.DataFrame, digits: int = 2) -> None:
    """Show a table. Its index is shown unless it merely numbers the rows."""
    numbered = not any(frame.index.names) and pd.api.types.is_integer_dtype(frame.index)
    text = frame.to_html(
        index=not numbered,
        float_format=lambda x: f"{round(x, digits) + 0.0:.{digits}f}",  # never "-0.00"
        na_rep="",
        border=0,
        justify="left",
    )
    boxed(re.sub(r">\s+<", "><", text))


def markup(text: str) -> None:
    """Show HTML."""
    display({"text/html": text}, raw=True)


def boxed(text: str) -> None:
    """Show an HTML table, in a box that scrolls on a narrow screen."""
    markup(f'<div class="table-box">{text}</div>')


def grid(kind: str, headings: list[str], rows: list[list[str]]) -> None:
    """Show a table of the style sheet's class ``kind``, whose cells are HTML already."""
    head = "".join(f"<th>{name}</th>" for name in headings)
    body = "\n".join(f"<tr>{''.join(f'<td>{text}</td>' for text in row)}</tr>" for row in rows)
    boxed(f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>')


def cell(text: object) -> str:
    """Return plain text as HTML, with its `code` spans set as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(str(text)))
