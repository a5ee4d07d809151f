"""Fails unless the no-panic image names every library, device, block function and sensor curve."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from workspace import code, crates

IMAGE = Path("examples/firmware/no-panic/src")


def sources(folder: Path) -> str:
    return "\n".join(code(file) for file in sorted(folder.rglob("*.rs")))


def without_generics(text: str) -> str:
    while (shorter := re.sub(r"(::)?<[^<>]*>", "", text)) != text:
        text = shorter
    return text


def functions(source: str) -> Iterator[str]:
    """Each public function and static: `Type::method`, or the name alone."""
    yield from re.findall(r"(?m)^pub (?:const fn|fn|static) (\w+)", source)
    for head, body in re.findall(r"(?ms)^impl\b([^{]*)\{$(.*?)^\}", source):
        owner = without_generics(head.replace("->", "")).split()[0]
        for method in re.findall(r"(?m)^    pub (?:const )?fn (\w+)", body):
            yield f"{owner}::{method}"


def linked(image: str) -> Iterator[str]:
    """What `keep!` and `black_box([..])` take the address of, and calls that name their type."""
    yield from re.findall(r"(\w+::\w+)\(", image)
    for arguments in re.findall(
        r"(?s)\b(?:keep!\(|black_box\(\[)(.*?)[\])]*\);", image
    ):
        owner, colon, names = without_generics(arguments).rpartition(": ")
        for name in re.findall(r"[\w:]+", names):
            yield f"{owner.strip()}::{name}" if colon else name


def missing() -> Iterator[str]:
    image, devices = sources(IMAGE), sources(Path("m2000-core/src/devices"))
    kept = set(linked(image))
    libraries = [crate.name.replace("-", "_") for crate in crates() if crate.is_library]
    device_types = re.findall(r"\bDevice<\w+>\s+for (\w+)", devices)
    device_types += re.findall(
        r"\bPre\d[a-z\d]+\b", code(Path("m2000-core/src/devices/pre/mod.rs"))
    )
    blocks = list(functions(sources(Path("io-blocks/src"))))
    if not (libraries and device_types and blocks):
        sys.exit("found no libraries, no devices or no blocks to look for")
    yield from (name for name in libraries if not re.search(rf"\b{name}::", image))
    yield from (
        name for name in set(device_types) if not re.search(rf"\b{name}\b", image)
    )
    yield from (name for name in blocks if name not in kept)


if __name__ == "__main__":
    sys.exit("\n".join(f"{IMAGE} does not link {name}" for name in missing()) or None)
