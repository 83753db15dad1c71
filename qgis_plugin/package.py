"""Build the plugin's zip: python qgis_plugin/package.py."""

from __future__ import annotations

import argparse
import importlib.metadata
import importlib.util
import re
import runpy
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

PLUGIN = Path(__file__).resolve().parent
ENGINE = PLUGIN.parent / "geokrig_gis"
# The parts of the engine that need none of the script stack.
_CARRIED = ("core", "gis", "plots", "editing", "steps")
_DECODER = "charset_normalizer"  # pure Python, which not every QGIS has
_FOR_BUILDING = ("package.py", "manual.py")
# plugins.qgis.org asks for these, and only the publisher knows them.
_PUBLISHER = ("author", "email", "repository", "tracker", "homepage")


def _relative(path: Path, name: str, package: str) -> bytes:
    """A file that imports a package from inside the plugin, where it clashes with no other copy."""
    dots = b"." * (1 + name.count("/"))
    return re.sub(rb"(?m)^(\s*from )(?=%b\b)" % package.encode(), rb"\1" + dots, path.read_bytes())


def _contents(publisher: Mapping[str, str]) -> Iterator[tuple[str, bytes]]:
    version = re.findall(r'VERSION = "(.+)"', (ENGINE / "_version.py").read_text("utf-8"))[0]
    added = "".join(f"{key}={value}\n" for key, value in {"version": version, **publisher}.items())
    yield "metadata.txt", (PLUGIN / "metadata.txt").read_bytes() + added.encode()
    yield "LICENSE", (PLUGIN.parent / "LICENSE").read_bytes()
    for path in sorted(PLUGIN.rglob("*")):
        name = path.relative_to(PLUGIN).as_posix()
        if path.suffix in (".py", ".svg", ".model3") and name not in _FOR_BUILDING:
            yield name, _relative(path, name, "geokrig_gis")
    # By its path, as this file is run as a script.
    for name, content in runpy.run_path(str(PLUGIN / "manual.py"))["pages"](PLUGIN.parent):
        yield f"manual/{name}", content
    yield "geokrig_gis/__init__.py", b'"""The engine."""\n'
    sources = [
        ENGINE / "_version.py",
        *(path for part in _CARRIED for path in sorted((ENGINE / part).rglob("*.py"))),
    ]
    for path in sources:
        name = path.relative_to(ENGINE.parent).as_posix()
        yield name, _relative(path, name, _DECODER)
    decoder = importlib.metadata.distribution(_DECODER)
    for file in sorted(decoder.files or ()):
        name, path = f"{_DECODER}/{file.name}", Path(str(file.locate()))
        is_code = file.as_posix() == name and file.suffix == ".py" and file.stem != "__main__"
        if is_code or file.name == "LICENSE":
            yield name, _relative(path, name, _DECODER)


def build(destination: Path, publisher: Mapping[str, str]) -> None:
    """Write the zip. The same sources and libraries always give the same bytes."""
    destination.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(destination, "w") as archive:
        for name, content in _contents(publisher):
            entry = zipfile.ZipInfo(f"geokrig/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def main() -> None:
    """Build from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=PLUGIN.parent / "dist" / "geokrig.zip")
    for key in _PUBLISHER:
        parser.add_argument(f"--{key}", help="for publishing on plugins.qgis.org")
    options = vars(parser.parse_args())
    if not all(map(importlib.util.find_spec, ("markdown", _DECODER))):
        parser.error("Two libraries are needed. Run: pip install markdown charset-normalizer")
    build(options["output"], {key: options[key] for key in _PUBLISHER if options[key]})
    print(f"Wrote {options['output']}")


if __name__ == "__main__":
    main()
