"""Finding the user's own modules that a file imports, without running any of them."""

import ast
import hashlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path

from optgap.engine.pickling import is_users


def with_imports(files: Mapping[str, Path], beside: Path | None = None) -> dict[str, str]:
    """A hash of each module's file, and of the user's modules that they import in any depth.

    Modules are looked for in the folder `beside` first.
    """
    hashes: dict[str, str] = {}
    waiting = list(files.items())
    while waiting:
        name, file = waiting.pop()
        if name in hashes:
            continue
        with suppress(OSError):
            content = file.read_bytes()
            hashes[name] = hashlib.sha256(content).hexdigest()
            package = name if file.stem == "__init__" else name.rpartition(".")[0]
            for imported in _imports(content, package) if file.suffix == ".py" else ():
                waiting += files_of(imported, beside)
    return dict(sorted(hashes.items()))


def _imports(content: bytes, package: str) -> set[str]:
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError, RecursionError):  # loading it will say what is wrong
        return set()
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            names.update(".".join(filter(None, [above, node.module, a.name])) for a in node.names)
    return names


def files_of(name: str, beside: Path | None) -> Iterator[tuple[str, Path]]:
    """The user's files along a dotted name."""
    top, *rest = name.split(".")
    spec = PathFinder.find_spec(top, [str(beside)]) if beside else None
    if spec is None or spec.origin is None:  # a plain folder of that name yields to any module
        spec = next(filter(None, (f.find_spec(top, None) for f in sys.meta_path)), spec)
    folders = list(spec.submodule_search_locations or ()) if spec else []
    if spec is None or not is_users(top, spec.origin or next(iter(folders), "")):
        return
    if spec.has_location and spec.origin:
        yield top, Path(spec.origin)
    for depth, part in enumerate(rest, 1):
        places = [Path(folder, part) for folder in folders]
        choices = [file for at in places for file in (at / "__init__.py", at.with_suffix(".py"))]
        if file := next((choice for choice in choices if choice.is_file()), None):
            yield ".".join([top, *rest[:depth]]), file
        folders = [str(place) for place in places]
