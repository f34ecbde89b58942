"""A Sphinx extension: executed outputs, figures' alt text and captions, and the build's stamp."""

import html
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.domains import Domain, ObjType

from .. import provenance
from ..ledger.results import current_profile
from ..studies.published import anchor, read_claims

_LEDGER = "book/ledger"


def _stamp(app: Any, config: Any) -> None:
    commit = provenance.commit()
    source = f"commit {commit}" if commit else "an installed copy"
    libraries = ", ".join(f"{name} {number}" for name, number in provenance.versions().items())
    text = (
        f"Built from {source} (source digest {provenance.SOURCE_DIGEST}) in the "
        f"{current_profile()} profile, with seed 0 unless a page gives another. {libraries}."
    )
    config.html_theme_options["extra_footer"] = f'<p class="build-stamp">{html.escape(text)}</p>'
    config.html_theme_options["navbar_persistent"] = []  # the sidebar has a search box already


def _use_executed(app: Any, config: Any) -> None:
    # Set by build(), which has executed the pages side by side. Sphinx would take them in turn.
    if store := os.environ.get("LFPCOMP_EXECUTED"):
        config.nb_execution_mode, config.nb_execution_cache_path = "cache", store


def _list_cited(app: Any, name: str, source: list[str]) -> None:
    # A reader's own pages may cite with MyST's roles, which need a bibliography to point at.
    if name == "book/references" and "{bibliography}" not in source[0]:
        pages = (Path(app.env.doc2path(page)) for page in app.env.found_docs)
        if any("{cite" in page.read_text(encoding="utf-8") for page in pages):
            source[0] += "\n## Cited by role\n\n```{bibliography}\n```\n"


class _Claims(Domain):
    """Makes each claim a thing that search finds by its name, and leads straight to."""

    name, label = "claim", "Claims"
    object_types = {"claim": ObjType("claim")}

    def get_objects(self) -> Iterator[tuple[str, str, str, str, str, int]]:
        if _LEDGER in self.env.found_docs:
            for name in map(anchor, read_claims().to_dict("records")):
                yield name, name, "claim", _LEDGER, name, 0

    def get_type_name(self, type: ObjType, primary: bool = False) -> str:
        return "claim"

    def merge_domaindata(self, *_: Any) -> None:
        """Nothing is kept between runs."""

    def resolve_any_xref(self, *_: Any) -> list:
        return []


def _name_claims(app: Any, tree: nodes.document) -> None:
    # MyST checks a link's fragment against a page's headings, and the claims' anchors are none.
    if app.env.docname == _LEDGER:
        slugs = app.env.metadata[_LEDGER].setdefault("myst_slugs", {})
        slugs |= {name: (0, name, name) for name in map(anchor, read_claims().to_dict("records"))}


def _dress_outputs(app: Any, tree: nodes.document) -> None:
    for bundle in tree.findall(nodes.container):
        if bundle.get("nb_element") != "mime_bundle":
            continue
        kinds = {part["mime_type"]: part for part in bundle.findall(_is_output)}
        if "image/png" in kinds and "text/plain" in kinds:
            for image in kinds["image/png"].findall(nodes.image):
                image["alt"] = kinds["text/plain"].astext()
        if "text/markdown" in kinds:
            for paragraph in kinds["text/markdown"].findall(nodes.paragraph):
                if [type(part) for part in paragraph.children] == [nodes.emphasis]:
                    paragraph["classes"].append("remark")


def _name_solutions(app: Any, tree: nodes.document) -> None:
    for cell in tree.findall(nodes.container):
        if cell.get("hide_mode") == "all" and cell.astext().startswith("# Solution"):
            cell["prompt_show"], cell["prompt_hide"] = "Show the solution", "Hide the solution"


def _is_output(node: Any) -> bool:
    return isinstance(node, nodes.container) and "mime_type" in node


def _drop_thebe(app: Any, name: str, template: str, context: dict[str, Any], tree: Any) -> None:
    # Jupyter Book always adds thebe, which needs a network, and adds it twice, which is an error.
    scripts = context.get("script_files", [])
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename}{js.attributes}".lower()]


def _sources_as_scripts(app: Any, error: Exception | None) -> None:
    # From a local file, a page can get at its source only by running it: see _static/screens.js.
    for source in list(Path(app.outdir, "_sources").rglob("*.*")):
        if source.suffix != ".js" and source.is_file():
            arguments = json.dumps([source.name, source.read_bytes().decode(errors="replace")])
            source.with_name(f"{source.name}.js").write_text(f"saveSource(...{arguments});\n")


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("config-inited", _stamp)
    app.connect("config-inited", _use_executed)
    app.connect("source-read", _list_cited)
    app.add_domain(_Claims)
    app.connect("doctree-read", _name_claims, priority=900)
    app.connect("doctree-read", _dress_outputs, priority=100)
    app.connect("doctree-read", _name_solutions)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _sources_as_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
