"""Write ``book/references.md`` from ``book/references.bib``.

Run ``python -m lfpcomp.book.references`` after editing the BibTeX file.
"""

import codecs
from typing import Any

import latexcodec  # noqa: F401  (registers the "ulatex" codec)
from pybtex.database import parse_string

from .._files import SOURCES

_HEAD = """\
<!-- Written from references.bib by `python -m lfpcomp.book.references`. -->

# References

Each heading is the entry's key in the [BibTeX file](references.bib).
"""


def _plain(latex: str) -> str:
    return codecs.decode(latex, "ulatex").replace("{", "").replace("}", "")  # type: ignore[call-overload]


def _author(person: Any) -> str:
    surname = _plain(" ".join(person.prelast_names + person.last_names))
    initials = "".join(_plain(name)[0] for name in person.first_names + person.middle_names)
    return "et al" if surname == "others" else f"{surname} {initials}".strip()


def _entry(entry: Any) -> str:
    fields = {name.lower(): _plain(text) for name, text in entry.fields.items() if name != "doi"}
    authors = ", ".join(map(_author, entry.persons["author"]))
    venue = fields.get("journal") or fields.get("booktitle") or fields["publisher"]
    volume = fields.get("volume", "") + (f"({fields['number']})" if "number" in fields else "")
    place = ", ".join(part for part in (f"*{venue}*", volume, fields.get("pages")) if part)
    text = f"{authors} ({fields['year']}). {fields['title']}. {place}."
    if doi := entry.fields.get("doi"):
        text += f" [doi:{doi}](https://doi.org/{doi})"
    return text


def as_markdown(bibtex: str) -> str:
    """Return the page of references. A heading is the one anchor that every viewer knows."""
    entries = parse_string(bibtex, "bibtex").entries
    return _HEAD + "".join(f"\n## {key}\n\n{_entry(entries[key])}\n" for key in sorted(entries))


if __name__ == "__main__":
    text = as_markdown((SOURCES / "book" / "references.bib").read_text(encoding="utf-8"))
    (SOURCES / "book" / "references.md").write_text(text, encoding="utf-8")
