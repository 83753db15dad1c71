"""The text of a filter, parsed into a tree. Nothing in it is ever run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ....core.runtime.errors import InputError, LimitError
from ....core.runtime.limits import MAX_FILTER_TEXT

_TOKEN = re.compile(
    r"""\s*(?:'(?P<text>(?:[^']|'')*)'|"(?P<name>(?:[^"]|"")*)"|(?P<sign><=|>=|<>|!=|==|[=<>(),])"""
    r"""|(?P<word>[^\s'"<>=!(),;]+))"""
)
_SAME = {"==": "=", "<>": "!="}
_MIRRORED = {"=": "=", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
_KEYWORDS = ("and", "or", "not", "in", "is", "null", "like", "between")
_DEEPEST = 30


class Token(NamedTuple):
    """`kind` is text (in single quotes), name (in double ones), word, or sign for the rest."""

    kind: str
    text: str


class Test(NamedTuple):
    """A comparison, ``in``, ``like`` or ``null``, of a field with its operands."""

    operator: str
    field: str
    operands: tuple[Token, ...] = ()


class Joined(NamedTuple):
    """``and``, ``or`` or ``not``."""

    operator: str
    parts: tuple[Test | Joined, ...]


def tests_in(tree: Test | Joined) -> Iterator[Test]:
    """Its leaves."""
    if isinstance(tree, Test):
        yield tree
    else:
        for part in tree.parts:
            yield from tests_in(part)


def _refusal(problem: str) -> InputError:
    return InputError(
        f"`where` cannot be read: {problem}. Write it like: date = '2025-04-01' and depth <= 30."
    )


def _tokens(text: str) -> Iterator[Token]:
    position = 0
    while position < len(text):
        found = _TOKEN.match(text, position)
        if found is None:
            raise _refusal(
                f"{text[position:].strip()[:20]!r} is not understood, or a quote is open"
            )
        kind, position = found.lastgroup or "", found.end()
        word = found[kind]
        if kind == "sign" or (kind == "word" and word.lower() in _KEYWORDS):
            yield Token("sign", _SAME.get(word, word.lower()))
        else:
            quote = {"text": "'", "name": '"'}.get(kind)
            yield Token(kind, word.replace(quote * 2, quote) if quote else word)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = list(_tokens(text.strip()))[::-1]

    def _takes(self, sign: str) -> bool:
        found = self._tokens[-1:] == [Token("sign", sign)]
        if found:
            self._tokens.pop()
        return found

    def _expected(self, what: str) -> InputError:
        found = repr(self._tokens[-1].text[:20]) if self._tokens else "the end"
        return _refusal(f"{what} was expected at {found}")

    def _needs(self, sign: str) -> None:
        if not self._takes(sign):
            raise self._expected(repr(sign))

    def _operand(self) -> Token:
        if not self._tokens or self._tokens[-1].kind == "sign":
            raise self._expected("a field or value")
        return self._tokens.pop()

    def whole(self) -> Test | Joined:
        tree = self._joined("or", 0)
        if self._tokens:
            raise self._expected("'and' or 'or'")
        return tree

    def _joined(self, operator: str, depth: int) -> Test | Joined:
        parts: list[Test | Joined] = []
        while not parts or self._takes(operator):
            parts.append(self._joined("and", depth) if operator == "or" else self._single(depth))
        return parts[0] if len(parts) == 1 else Joined(operator, tuple(parts))

    def _single(self, depth: int) -> Test | Joined:
        if depth > _DEEPEST:
            raise LimitError(f"`where` is nested over {_DEEPEST} deep. Simplify it.")
        if self._takes("not"):
            return Joined("not", (self._single(depth + 1),))
        if self._takes("("):
            tree = self._joined("or", depth + 1)
            self._needs(")")
            return tree
        left = self._operand()
        for sign, mirrored in _MIRRORED.items():
            if self._takes(sign):
                right = self._operand()
                is_value = left.kind == "text" or (
                    left.kind == "word" and not re.search("[^-+.0-9]", left.text)
                )
                if is_value and right.kind != "text":
                    return Test(mirrored, right.text, (left,))
                return Test(sign, left.text, (right,))
        asks_null = self._takes("is")
        is_negated, tree = self._takes("not"), self._worded(left.text, asks_null)
        return Joined("not", (tree,)) if is_negated else tree

    def _worded(self, field: str, asks_null: bool) -> Test | Joined:
        if asks_null:
            self._needs("null")
            return Test("null", field)
        if self._takes("like"):
            return Test("like", field, (Token("text", self._operand().text),))
        if self._takes("between"):
            low = Test(">=", field, (self._operand(),))
            self._needs("and")
            return Joined("and", (low, Test("<=", field, (self._operand(),))))
        if not self._takes("in"):
            raise self._expected("a comparison")
        self._needs("(")
        operands = [self._operand()]
        while self._takes(","):
            operands.append(self._operand())
        self._needs(")")
        return Test("in", field, tuple(operands))


def parse_filter(text: str) -> Test | Joined:
    """The tree of a filter in SQL's style."""
    if not isinstance(text, str):
        raise _refusal("it is not text")
    if len(text) > MAX_FILTER_TEXT:
        raise LimitError(
            f"`where` is over the limit of {MAX_FILTER_TEXT:,} characters. Shorten it."
        )
    return _Parser(text).whole()


def lists_several(text: str | None, field: str) -> bool:
    """Whether a filter names the values that it keeps of a field."""
    tree = None if text is None else parse_filter(text)
    parts = tree.parts if isinstance(tree, Joined) and tree.operator != "not" else [tree]
    named = (it for it in parts if isinstance(it, Test) and it.operator in ("=", "in", "like"))
    return any(test.field.casefold() == field.casefold() for test in named)
