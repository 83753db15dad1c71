"""The shell command that repeats a run."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Mapping
from typing import Any

from ...core.files.sources import source_text
from .declaration import Declaration
from .parameters import NUMERIC, Kind
from .values import is_blank


def command_words(step: Declaration, values: Mapping[str, Any]) -> list[str]:
    """The arguments of the shell command that runs the step with these values."""
    positional, flags = [], []
    for parameter in step.parameters:
        value: Any = values.get(parameter.name)
        if is_blank(value) or value is False or value == parameter.default:
            continue
        listed = parameter.multiple and isinstance(value, list | tuple)
        words = [_word(item) for item in (value if listed else [value])]
        if parameter.name in step.positional:
            positional += words
        elif parameter.kind is Kind.FLAG:
            flags.append(parameter.flag)
        elif parameter.kind is Kind.EXTENT:
            flags += [parameter.flag, *map(_word, getattr(value, "bounds", value))]
        else:
            flag = "-o" if parameter.name == "output" else parameter.flag
            words = [",".join(words)] if parameter.kind in NUMERIC else words
            flags += [part for word in words for part in (flag, word)]
    return [step.name, *positional, *flags]


def command_line(step: Declaration, values: Mapping[str, Any]) -> str:
    """The shell command that runs the step with these values, quoted for this system."""
    quoted = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(map(quoted, ["geokrig", *command_words(step, values)]))


def _quoted_for_windows(word: str) -> str:
    """For the Command Prompt. PowerShell reads it alike, unless it has a $, a ` or a %NAME%."""
    if re.fullmatch(r"[\w\\/:.+-]+", word):
        return word
    # The Prompt expands %NAME% even in quotes, and backslashes before a quote escape it.
    pieces = word.split("%") if word.count("%") > 1 else [word]
    doubled = (re.sub(r'(\\+)(?="|\Z)', r"\1\1", piece).replace('"', '""') for piece in pieces)
    return "^%".join(f'"{piece}"' if piece or not word else "" for piece in doubled)


def _word(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else source_text(value)
