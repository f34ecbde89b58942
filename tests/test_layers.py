"""Imports run one way, and never reach into another folder's private parts."""

import ast
from importlib.util import resolve_name

from lfpcomp._files import PACKAGE

#: A folder may import only those before it.
ORDER = (
    "features io datasets simulate stats decoders methods evaluation studies ledger plots "
    "pipeline book replicate"
).split()
#: Released modules that only pass on names which now live further down the list.
ALIASES = {f"studies/{name}.py" for name in ("__init__", "claims", "results", "run")}


def imports():
    for path in sorted(PACKAGE.rglob("*.py")):
        file = path.relative_to(PACKAGE)
        package = ".".join(("lfpcomp", *file.parent.parts))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                for name in node.names:
                    top, folder, *rest = [*module.split("."), name.name]
                    if top == "lfpcomp" and folder in ORDER and folder != file.parts[0]:
                        yield file, folder, rest


def test_no_folder_imports_anothers_private_parts():
    found = list(imports())
    assert len(found) > 100
    assert not [(str(f), rest) for f, _, rest in found if any(part[0] == "_" for part in rest)]


def test_imports_point_backwards():
    forwards = {
        (file.as_posix(), folder)
        for file, folder, _ in imports()
        if file.parts[0] in ORDER and ORDER.index(folder) > ORDER.index(file.parts[0])
    }
    assert not {pair for pair in forwards if pair[0] not in ALIASES}
