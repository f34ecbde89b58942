"""Imports run one way, and never reach into another folder's private parts."""

import ast
from importlib.util import resolve_name

from lfpcomp._files import PACKAGE

#: A folder may import only those before it.
ORDER = (
    "features screening io datasets simulate stats decoders methods evaluation plots studies "
    "ledger pipeline book replicate"
).split()
#: It passes on released names which now live further down the list.
ALIASES = {"studies/__init__.py"}


def imports():
    for path in sorted(PACKAGE.rglob("*.py")):
        file = path.relative_to(PACKAGE)
        package = ".".join(("lfpcomp", *file.parent.parts))
        tree = ast.parse(path.read_text(encoding="utf-8"))
        tree.body = [n for n in tree.body if not ast.unparse(n).startswith("if TYPE_CHECKING")]
        for node in ast.walk(tree):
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
