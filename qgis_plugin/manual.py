"""The manual as HTML pages for the zip. It reads only the Markdown that docs/ is written in,
because building the zip must need nothing but the standard library."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path

_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:54em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse;font-size:.9em}img{max-width:100%}"
    "th,td{border-bottom:1px solid #ccd;padding:.3em .6em;text-align:left;vertical-align:top}"
    "pre{background:#f2f5f7;padding:.8em;overflow-x:auto}code{background:#f2f5f7}"
)
_ITEM = r"(?m)^(?:-|\d+\.) "
_INLINE = re.compile(
    r"`(?P<code>[^`]+)`|(?P<picture>!)?\[(?P<label>[^\]]*)\]\((?P<target>[^)\s]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*|\*(?P<em>[^*]+)\*",
    re.DOTALL,
)


def _marked(found: re.Match[str]) -> str:
    if found["code"]:
        return f"<code>{found['code']}</code>"
    if found["picture"]:
        return f'<img src="{found["target"]}" alt="{found["label"]}">'
    if found["target"]:
        label, target = _INLINE.sub(_marked, found["label"]), re.sub("^docs/", "", found["target"])
        is_carried = not found["target"].startswith(("LICENSE", "CHANGELOG", "sample_gis"))
        return f'<a href="{target.replace(".md", ".html")}">{label}</a>' if is_carried else label
    tag = "strong" if found["strong"] else "em"
    return f"<{tag}>{_INLINE.sub(_marked, found[tag])}</{tag}>"


def _inline(text: str) -> str:
    return _INLINE.sub(_marked, html.escape(text.strip()))


def _table(block: str) -> str:
    head, _, *body = (line.strip()[1:-1].split("|") for line in block.splitlines())
    rows = (
        "".join(f"<{tag}>{_inline(cell)}</{tag}>" for cell in cells)
        for tag, cells in [("th", head), *(("td", cells) for cells in body)]
    )
    return "<table><tr>" + "</tr><tr>".join(rows) + "</tr></table>"


def _block(block: str) -> str:
    heading = re.match(r"(#+) (.*)", block)
    if heading:
        level, anchor = (
            len(heading[1]),
            re.sub(r"[^\w -]", "", heading[2].lower()).replace(" ", "-"),
        )
        return f'<h{level} id="{anchor}">{_inline(heading[2])}</h{level}>'
    if block.startswith("|"):
        return _table(block)
    if block.startswith("> "):
        return f"<blockquote>{_inline(re.sub('(?m)^> ', '', block))}</blockquote>"
    if block.startswith("    "):
        return f"<pre>{html.escape(block)}</pre>"
    if re.match(_ITEM, block):
        items = "".join(f"<li>{_inline(item)}</li>" for item in re.split(_ITEM, block)[1:])
        return (
            f"<ul>{items}</ul>"
            if block[0] == "-"
            else f'<ol start="{block.split(".")[0]}">{items}</ol>'
        )
    return f"<p>{_inline(block)}</p>"


def _body(text: str) -> Iterator[str]:
    for position, piece in enumerate(re.split(r"(?m)^```.*\n", text)):
        if position % 2:
            yield f"<pre>{html.escape(piece)}</pre>"
        else:
            yield from (_block(block.strip("\n")) for block in piece.split("\n\n") if block.strip())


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
        title, body = html.escape(text.splitlines()[0].lstrip("# ")), "\n".join(_body(text))
        home = "../" * name.count("/") + "index.html"
        page = (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
            f'<style>{_STYLE}</style></head><body><a href="{home}">Geokrig manual</a>\n{body}\n'
            "</body></html>\n"
        )
        yield f"{name}.html", page.encode()
    for path in sorted((folder / "images").glob("*.png")):
        yield f"images/{path.name}", path.read_bytes()
