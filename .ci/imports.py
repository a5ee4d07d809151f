"""Fails if files of a crate import each other in a circle, or the simulator's floors downward.

A file imports the file that defines a name that it uses, whatever re-exports lie between. To
declare a module or to re-export a name is no import.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from workspace import code, crates

FLOORS = ["hardware", "world", "devices", "kit", "app"]
USE = re.compile(r"^ *(pub\S* )?use ([^;]+);", re.MULTILINE)


def paths(tree: str) -> list[str]:
    """The paths in a `use`: `a::{b, c::d}` gives `a::b` and `a::c::d`."""
    while braces := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        items = [
            braces[1] + item.strip() for item in braces[2].split(",") if item.strip()
        ]
        tree = tree.replace(braces[0], ",".join(items), 1)
    return tree.split(",")


class Module:
    def __init__(self, file: Path, parent: "Module | None" = None) -> None:
        self.file, self.parent = file, parent or self
        self.root: Module = parent.root if parent else self
        text = code(file)
        self.body = USE.sub("", text)
        self.uses: list[tuple[str, list[str], bool]] = []
        for visibility, tree in USE.findall(text):
            for item in paths(tree):
                path, _, alias = item.partition(" as ")
                steps = path.removesuffix("::self").split("::")
                self.uses.append((alias or steps[-1], steps, bool(visibility)))

        folder = (
            file.with_suffix("") if parent and file.name != "mod.rs" else file.parent
        )
        self.children = {
            name: Module(child, self)
            for name in re.findall(r"\bmod (\w+);", text)
            for child in (folder / f"{name}.rs", folder / name / "mod.rs")
            if child.exists()
        }

    def walk(self) -> Iterator["Module"]:
        yield self
        for child in self.children.values():
            yield from child.walk()

    def find(self, steps: list[str], depth: int = 0) -> "Module | None":
        """The module that defines the item at a path, unless that is in another crate."""
        if not steps or depth > 8:
            return None
        first, *rest = steps
        known = {
            "crate": self.root,
            "self": self,
            "super": self.parent,
            **self.children,
        }
        if first in known and rest:
            return known[first].find(rest, depth)
        for name, path, _ in self.uses:
            if name == first and path[0] != first:
                return self.find(path + rest, depth + 1)
        item = rf"\b(struct|enum|trait|type|fn|const|static|macro_rules!) {first}\b"
        if first == "*" or (first not in known and re.search(item, self.body)):
            return self
        globs = (
            self.find(p[:-1] + steps, depth + 4)
            for name, p, _ in self.uses
            if name == "*"
        )
        return next(filter(None, globs), None)

    def imports(self) -> set[Path]:
        words = set(re.findall(r"\w+", self.body))
        used = [
            path
            for name, path, is_public in self.uses
            if not is_public or name in words
        ]
        used += [
            path.split("::")
            for path in re.findall(r"(?<![\w$:])\w+(?:::\w+)+", self.body)
        ]
        return {module.file for module in map(self.find, used) if module} - {self.file}


def circles(graph: dict[Path, set[Path]]) -> Iterator[str]:
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle = error.args[1][::-1]
        yield "a circle: " + " -> ".join(map(str, circle))
        for file, imported in pairwise(circle):
            graph[file].discard(imported)


def downward(graph: dict[Path, set[Path]], source: Path) -> Iterator[str]:
    floor = {
        file: n
        for n, name in enumerate(FLOORS)
        for file in (source / name).rglob("*.rs")
    }
    if len(set(floor.values())) < len(FLOORS):
        yield f"{source} lacks one of the folders {FLOORS}"
    for file in floor.keys() & graph.keys():
        for imported in graph[file]:
            if floor.get(imported, 0) > floor[file]:
                yield f"{file} imports {imported}, from a later floor"


def faults() -> Iterator[str]:
    for workspace in (".", "examples/firmware", "benches/m0", "fuzz"):
        for crate in crates(workspace):
            for root in (root.relative_to(Path.cwd()) for root in crate.roots):
                graph = {
                    module.file: module.imports() for module in Module(root).walk()
                }
                if crate.name == "m2000-sim" and root.name == "lib.rs":
                    yield from downward(graph, root.parent)
                yield from circles(graph)


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
