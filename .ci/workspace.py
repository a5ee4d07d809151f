"""The crates of a workspace. As a program, it prints the names of the `published` or the `libraries`."""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Crate:
    name: str
    roots: list[Path]
    """The first file of its library and of each of its programs."""
    is_published: bool

    @property
    def is_library(self) -> bool:
        """Whether firmware is built from it: it is published, and `no_std`."""
        no_std = re.compile(r"^#!\[.*\bno_std\b", re.MULTILINE)
        return self.is_published and any(
            no_std.search(root.read_text()) for root in self.roots
        )


def crates(workspace: str = ".") -> list[Crate]:
    command = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    return [
        Crate(
            package["name"],
            [
                Path(it["src_path"])
                for it in package["targets"]
                if it["kind"] in (["lib"], ["bin"])
            ],
            package["publish"] != [],
        )
        for package in json.loads(subprocess.check_output(command, cwd=workspace))[
            "packages"
        ]
    ]


def code(file: Path) -> str:
    """A Rust file without its comments, strings and inline modules, such as its tests."""
    not_code = r"""//[^\n]*|/\*.*?\*/|\br(#*)".*?"\1|"(?:\\.|[^"\\])*"|'\\?"'"""
    text = re.sub(not_code, "", file.read_text(), flags=re.DOTALL)
    return re.sub(r"(?ms)^(pub\S* )?mod \w+ \{$.*?^\}", "", text)


if __name__ == "__main__":
    kind, *folder = sys.argv[1:]
    field = {"published": "is_published", "libraries": "is_library"}[kind]
    names = [crate.name for crate in crates(*folder) if getattr(crate, field)]
    if not names:
        sys.exit(f"found no crates among the {kind}")
    print(*names)
