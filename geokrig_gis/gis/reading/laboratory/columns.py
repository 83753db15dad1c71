"""What a column is for, judged by its name."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..cells.numbers import is_result
from ..names import bare_name, coordinate_pairs, stem_of

_CODE = r"(?:s|e|es|en|code|codes|cd|name|id|no|nr|number|text)?"
QUALIFIER = re.compile(
    r"(?:lab|data|interpreted|measure|validator)?(?:qual(?:ifier)?|q|flag|remark|rmk|prefix|sign|"
    r"operator|censor(?:ed|ing)?|cen|nd|nondetect|detect(?:ed|ion)?(?:flag|condition)?)" + _CODE
)
LIMIT = re.compile(
    r"(?:reporting|method|lower)?(?:detection|quantitation|quantification|reporting|det|detect)"
    r"(?:quantitation)?limit(?:measure|value)*|limitof(?:detection|quantification|reporting)|"
    r"m?dl|m?rl|rdl|lod|loq|lor|pql"
)
UNIT = re.compile(r"(?:measure)*(?:unit|uom|einheit|unidad|eenheid)(?:s?ofmeasure)?" + _CODE)
_RESULT = re.compile(
    r"(?:lab|reported|report|final)?(?:result|value|val|conc|concentration|measure|measurement|"
    r"reading|amount|messwert|wert|resultat|resultado|valeur|valor|waarde|numeric|va)+"
)
_ANALYTE = re.compile(
    r"(?:analyte?|paramet(?:er|re|ro)|par[a]?m|constituent|determinan[dt]|substance|chemical|"
    r"compound|characteristic|variable|element|pollutant|contaminant|component|cas(?:rn)?|stoff?)"
    + _CODE
)
_SITE = re.compile(
    r"(?:sys|monitoring|sample|sampling)?(?:well|site|station|loc|location|(?:bore|drill)?hole|"
    r"boring|bore|bh|piezometer|plot|point|pit|profile|messstelle|peilbuis|pozo)"
    r"(?:code|name|id|identifier|no|nr|number|ref)?"
)
_ROW_NAME = re.compile(r"(?:sample)?(?:id|name|code|label|no|number)|sample")
_CAMPAIGN = re.compile(
    r"(?:survey|flight|track)?(?:batch|track|line|pass|swath|transect|run|boat|vessel|harvester|"
    r"combine|machine|instrument|sensor|operator|lab|laboratory|cruise|load|survey)"
    r"(?:id|no|nr|num|number|name|code)?"
)


def names_analytes(name: str) -> bool:
    """Whether it says what each row is a result of."""
    return bool(_ANALYTE.fullmatch(bare_name(name)))


def names_results(name: str) -> bool:
    """Whether it is as bare as ``result``, so that another column must say of what."""
    return bool(_RESULT.fullmatch(bare_name(name)))


def names_sites(name: str) -> bool:
    """Whether it says which well or station each row is from."""
    return bool(_SITE.fullmatch(stem_of(name)))


def names_rows(name: str) -> bool:
    """Whether it names sites, or is as vague as ``id`` and so may."""
    return names_sites(name) or bool(_ROW_NAME.fullmatch(stem_of(name)))


def names_campaigns(name: str) -> bool:
    """Whether it says by what boat, machine or laboratory, or on what track, a row was measured."""
    return bool(_CAMPAIGN.fullmatch(bare_name(name)))


def companions_of(
    field: str, kind: re.Pattern[str], names: Sequence[str], examples: Mapping[str, Any]
) -> tuple[list[str], list[str]]:
    """The columns of a kind that are surely about this field, and those that only may be.

    One that is named after the field is. One with a bare name, such as ``flag``, is about a column
    of results if the table has one, and otherwise about the only numbers beside it.
    """
    own, bare = bare_name(field), {name: bare_name(name) for name in names if name != field}
    if named := [
        name
        for name, text in bare.items()
        if any(rest != text and kind.fullmatch(rest) for rest in _without(text, own))
    ]:
        return named, []
    general = [name for name, text in bare.items() if kind.fullmatch(text.removeprefix("result"))]
    if not general or names_results(field):
        return general, []
    if any(map(names_results, bare)):
        return [], []
    places = {name for pair in coordinate_pairs(names) for name in pair[:2]}
    numbers = [
        index
        for index, name in enumerate(names)
        if name == field
        or (
            is_result(examples.get(name))
            and name not in places
            and not (names_rows(name) or LIMIT.fullmatch(bare[name]))
        )
    ]
    sure, doubtful, position = [], [], names.index(field)
    for name in general:
        index = names.index(name)
        before, after = [it for it in numbers if it < index], [it for it in numbers if it > index]
        beside = before[-1:] + after[:1]
        # A unit or a limit follows its number, while a qualifier may stand on either side.
        if (beside if kind is QUALIFIER else beside[:1]) == [position]:
            sure.append(name)
        elif position in beside:
            doubtful.append(name)
    return sure, doubtful


def _without(text: str, part: str) -> tuple[str, str]:
    return text.removeprefix(part), text.removesuffix(part)
