"""What `page` puts in a notebook. One kernel makes the notebook, and one more runs nbval on it."""

import base64
import io
import re
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from nbclient.exceptions import CellExecutionError
from PIL import Image

from lfpcomp import page
from lfpcomp.book import findings, notebooks, outputs, shell
from lfpcomp.ledger import read_claims
from lfpcomp.ledger.table import complete
from lfpcomp.ledger.verdicts import COLUMNS
from lfpcomp.plots.style import mark_published, panels
from lfpcomp.simulate import center_out

CELLS = {
    "imports": "import matplotlib.pyplot as plt\nimport pandas as pd\n"
    "from lfpcomp import page\npage.start()\npage.start(skip_missing=True)\n"
    "from lfpcomp.errors import MissingData\n"
    "from lfpcomp.evaluation import runner\n\ndef absent():\n    raise MissingData('No LFP.')",
    "figure": "page.show(plt.subplots()[1], 'simulated', caption='A caption.', alt='Bare axes.')",
    "unchanged": "page.show(pd.Series({'score': 1 / 4}))\nscores = 'stale'",
    "table": "page.show(pd.Series({'score': 3 / 4}))",
    "prose": "page.say(f'Accuracy is {3 / 4}.')",
    "skipped": "kept = 1\nscores = absent()\nprint('unreached')",
    "dependent": "print(scores)",
    "independent": "print(kept)",
    "warned": "import warnings\nfrom lfpcomp.errors import DataWarning\n"
    "warnings.warn('A cut zip.', DataWarning)\nwarnings.warn('A cut zip.', DataWarning)",
    "long": "with runner.progress_bar('Work', 2, 0) as bar:\n    bar.due = 0\n    bar.update()",
}


def notebook_of(sources):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


@pytest.fixture(scope="module")
def executed(tmp_path_factory):
    notebook = notebook_of([*CELLS.values(), "print(misspelt)"])
    with pytest.raises(CellExecutionError, match="misspelt"):  # a real fault is not skipped
        notebooks.run(notebook, tmp_path_factory.mktemp("page"), {})
    del notebook.cells[-1]
    return notebook


@pytest.fixture
def made(executed):
    return {name: cell.outputs for name, cell in zip(CELLS, executed.cells, strict=True)}


@pytest.fixture
def shown(monkeypatch):
    found = []
    monkeypatch.setattr(outputs, "display", lambda data, **_: found.append(data))
    return found


def test_a_figure_is_one_png_with_alt_text_and_a_caption(made):
    image, caption = made["figure"]
    assert Image.open(io.BytesIO(base64.b64decode(image.data["image/png"]))).format == "PNG"
    assert image.data["text/plain"] == image.metadata["image/png"]["alt"] == "Bare axes."
    assert caption.data["text/markdown"] == "_A caption._"


def test_missing_data_skips_a_cell_and_those_that_need_it_but_no_other(made):
    for name in ("skipped", "dependent"):
        assert [output.data["text/markdown"] for output in made[name]] == ["_Skipped. No LFP._"]
    assert made["independent"][0].text == "1\n"


def test_a_warning_about_the_data_is_one_remark_with_no_path(made):
    (remark,) = made["warned"]
    assert remark.data["text/markdown"] == "_Warning. A cut zip._"


def test_progress_leaves_no_stored_output(made):
    assert not made["long"]


def test_progress_is_drawn_for_a_reader_and_then_wiped(monkeypatch):
    drawn = []

    def draw(data, **_):
        drawn.append(data["text/plain"])
        return SimpleNamespace(update=draw)

    editor = SimpleNamespace(parent_header={"content": {"allow_stdin": True}})
    monkeypatch.setattr(shell, "get_ipython", lambda: editor)
    monkeypatch.setattr(shell, "display", draw)
    with shell.Progress("Folds", 4, 0) as bar:
        bar.due = 0
        bar.update()
    assert len(drawn) == 2 and re.match("Folds.*1/4", drawn[0]) and drawn[1] == ""


def test_nbval_fails_on_a_changed_number_in_a_table_or_in_the_prose(executed, capfd):
    path = Path("page.ipynb")
    path.write_text(nbformat.writes(executed).replace("0.75", "0.76"))
    assert notebooks.check([path]) == 1
    report = capfd.readouterr().out
    assert f"2 failed, {len(CELLS) - 2} passed" in report
    assert "Accuracy is 0.76" in report and "<td>0.76</td>" in report


def test_the_mark_follows_the_weakest_source(shown):
    session, figure = center_out(8, n_m1=2, n_pmd=0), panels()[0]
    expected = {"SIMULATED": {"simulated": True}, "STAND-IN": {"stand_in": True}, "REAL DATA": {}}
    for prefix, provenance in expected.items():
        data = SimpleNamespace(name=session.name, signal=session.signal, provenance=provenance)
        page.show(figure, data)
        assert [text.get_text().split(" · ")[0] for text in figure.texts] == [prefix]
    page.show(figure, data, session)
    assert re.match("SIMULATED.*also Real data", figure.texts[0].get_text())
    with pytest.raises(ValueError, match="names no source"):
        page.show(figure, "A caption in the wrong place.")


@pytest.mark.parametrize("text", ["a_b _c_ *d* [e](f) <g> $1 and $2", "p < 0.05 | ~x~ \\"])
def test_escaped_text_is_rendered_as_written(text):
    (tokens,) = MarkdownIt().parseInline(outputs.escape(text))
    assert [(token.type, token.content) for token in tokens.children] == [("text", text)]


def test_a_published_value_is_drawn_where_it_belongs_and_listed_once():
    _, ((ax,),) = panels()
    mark_published(ax, 0.8, at=3)
    mark_published(ax, 0.9, at=4, vertical=True)
    assert np.vstack([line.get_xydata() for line in ax.lines]).tolist() == [[3, 0.8], [0.9, 4]]
    assert ax.get_legend_handles_labels()[1] == ["published"]


def test_a_finding_gives_every_data_set_that_judged_it(shown, monkeypatch):
    claims = read_claims().query("paper == 'ince2009' and at_least != '' and at_most == ''")
    claim = claims.query("beyond_public == ''").iloc[0].to_dict()
    row = dict.fromkeys(COLUMNS, "") | claim | {"rule": f"above {claim['at_least']}"}
    row |= {"evidence": "independent", "profile": "default", "why": "a cause"}
    rows = [
        row | {"dataset": "one", "obtained": "0.91", "verdict": "supported", "outcome": "upheld"},
        row | {"dataset": "two", "verdict": "not supported", "outcome": "not upheld"},
        row | {"dataset": "three", "verdict": "inconclusive", "outcome": "inconclusive"},
    ]
    monkeypatch.setattr(findings, "_current", lambda _: complete([pd.DataFrame(rows)]))
    page.finding("ince2009", claim["id"])
    text = shown[0]["text/markdown"]
    assert "we get 0.91. **Supported:** a cause." in text
    assert "`two`" in text and "**Not supported:**" in text and "`three`" in text
    monkeypatch.setattr(findings, "_current", lambda _: complete([]))
    page.finding("ince2009", claim["id"])
    assert "**Needs data.**" in shown[1]["text/markdown"]
    with pytest.raises(ValueError, match=f"Perhaps .*{claim['id']}"):
        page.finding("ince2009", claim["id"] + "x")


def test_verdicts_link_to_each_judged_claim_and_count_the_rest(shown, monkeypatch):
    claims = read_claims().query("paper == 'ince2009'")
    claim = claims.query("at_least != '' and at_most == ''").iloc[0].to_dict()
    row = dict.fromkeys(COLUMNS, "") | claim | {"rule": f"above {claim['at_least']}"}
    row |= {"evidence": "independent", "profile": "default", "dataset": "one", "outcome": "upheld"}
    row |= {"verdict": "supported", "obtained": "2 (A: 1 (0 to 2; p = 0.1); B: 3 (2 to 4))"}
    monkeypatch.setattr(findings, "_current", lambda _: complete([pd.DataFrame([row])]))
    page.verdicts("ince2009")
    page.finding("ince2009", claim["id"])
    listed, found = (output["text/markdown"] for output in shown)
    assert f"ledger.md#ince2009-{claim['id']}): **supported** on `one`." in listed
    assert f"{len(claims) - 1} more" in listed
    assert found.endswith("\n> - A: 1 (0 to 2; p = 0.1)\n> - B: 3 (2 to 4)")


def test_claims_that_wait_for_one_command_name_it_once(shown, monkeypatch):
    monkeypatch.setattr(findings, "_current", lambda _: complete([]))
    page.finding("chao2010", "integration", "gamma_share", "weight_days")
    text = shown[0]["text/markdown"]
    assert text.count("`lfpcomp replicate`") == 1
    assert "two days or more" in text and "three days or more" in text


def test_nothing_is_skipped_unless_the_notebook_asks(tmp_path):
    notebook = notebook_of(
        ["from lfpcomp import errors, page\npage.start()", "raise errors.MissingData('No LFP.')"]
    )
    with pytest.raises(CellExecutionError, match="No LFP"):
        notebooks.run(notebook, tmp_path, {})
