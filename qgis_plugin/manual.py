"""The manual as HTML pages for the zip."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path

import markdown

_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:54em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse;font-size:.9em}img{max-width:100%}"
    "th,td{border-bottom:1px solid #ccd;padding:.3em .6em;text-align:left;vertical-align:top}"
    "pre{background:#f2f5f7;padding:.8em;overflow-x:auto}code{background:#f2f5f7}"
)
_NOT_CARRIED = re.compile(r'<a href="(?:LICENSE|CHANGELOG|sample_gis)[^"]*">(.*?)</a>')


def _body(text: str) -> str:
    body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
    body = _NOT_CARRIED.sub(r"\1", body)
    return re.sub(r'href="(?:docs/)?([^":]+)\.md', r'href="\1.html', body)


def pages(project: Path) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file of the manual. Its contents are the README's."""
    folder = project / "docs"
    texts = {
        path.relative_to(folder).with_suffix("").as_posix(): path.read_text("utf-8")
        for path in sorted(folder.rglob("*.md"))
    }
    readme = (project / "README.md").read_text("utf-8")
    texts["index"] = "# Geokrig manual" + readme.partition("## Manual")[2]
    for name, text in texts.items():
        title, body = html.escape(text.splitlines()[0].lstrip("# ")), _body(text)
        home = "../" * name.count("/") + "index.html"
        page = (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
            f'<style>{_STYLE}</style></head><body><a href="{home}">Geokrig manual</a>\n{body}\n'
            "</body></html>\n"
        )
        yield f"{name}.html", page.encode()
    for path in sorted((folder / "images").glob("*.png")):
        yield f"images/{path.name}", path.read_bytes()
