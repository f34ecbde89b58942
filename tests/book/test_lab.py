"""In JupyterLab, a page with code cells shows its results, and its source is safe."""

import asyncio

import pytest

from lfpcomp.book import lab

PAGE = """---
file_format: mystnb
kernelspec:
  name: python3
  display_name: Python 3
---

# A page

```{code-cell}
from IPython.display import display

drawing = '<svg role="img" aria-label="0.96 (0.94 to 0.98)"><text>tick</text></svg>'
display({"text/html": f'<div id="a-claim">{drawing}</div>'}, raw=True)
display({"text/markdown": f"**{6 * 7}**", "text/plain": "plain"}, raw=True)
display({"image/png": "AAAA", "text/plain": "A curve."}, raw=True)
print("printed")
```

The end.
"""


def test_a_page_s_outputs_take_the_place_of_its_code(tmp_path):
    assert lab.computed(PAGE, tmp_path).split("\n\n")[1:] == [
        "# A page",
        '<div id="a-claim"><p>0.96 (0.94 to 0.98)</p></div>',
        "**42**",
        "![A curve.](data:image/png;base64,AAAA)",
        "```text\nprinted\n```",
        "The end.\n",
    ]


def test_a_page_that_fails_says_why(tmp_path):
    assert "division by zero" in lab.computed(PAGE.replace("6 * 7", "1 / 0"), tmp_path)


def test_the_results_are_never_saved_over_the_source(tmp_path):
    pytest.importorskip("jupyter_server", reason="It comes with the lab extra.")
    (tmp_path / "book").mkdir()
    (tmp_path / "book/computed.md").write_text(PAGE)
    (tmp_path / "book/plain.md").write_text("# Plain")
    manager = lab._contents_manager()(root_dir=str(tmp_path))
    page, plain = (asyncio.run(manager.get(f"book/{name}.md")) for name in ("computed", "plain"))
    assert "**42**" in page["content"] and not page["writable"]
    assert plain["content"] == "# Plain" and plain["writable"]
    with pytest.raises(Exception, match="would overwrite the code"):
        asyncio.run(manager.save(page, "book/computed.md"))
    assert (tmp_path / "book/computed.md").read_text() == PAGE
