import re

import pytest

from lfpcomp import datasets
from lfpcomp._files import SOURCES


@pytest.mark.parametrize("name", datasets.REGISTRY)
def test_every_source_that_we_ask_readers_to_cite_has_a_bibtex_entry(name):
    keys = re.findall(r"@\w+\{(\w+),", (SOURCES / "book/references.bib").read_text("utf-8"))
    cited = re.findall(r"(?:^|; )([A-Z][A-Za-z']+)[^;]*? (\d{4})", datasets.get(name).credit)
    assert cited
    assert {author.replace("'", "").lower() + year for author, year in cited} <= set(keys)
