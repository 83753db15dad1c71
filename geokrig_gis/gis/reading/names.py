"""Finding the field or layer that the user means, and the columns that hold coordinates."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Callable, Sequence

from ...core.runtime import checks, notices
from ...core.runtime.errors import InputError

_SHAPEFILE_NAME_LENGTH = 10
_DEGREE_PAIRS = [
    (east, north)
    for east in ("longitude", "lon", "long", "lng", "longitud", "lange", "laenge")
    for north in ("latitude", "lat", "latitud", "breite")
]
_PLANAR_PAIRS = [
    ("x", "y"),
    ("easting", "northing"),
    ("eastings", "northings"),
    ("east", "north"),
    ("rechtswert", "hochwert"),
    ("este", "norte"),
    ("leste", "norte"),
    ("est", "nord"),
    ("ost", "nord"),
    ("e", "n"),
]
# What people add to a coordinate's name: x_coord, UTM_X, POINT_X, Xloc, lat_dd, decimalLatitude.
_QUALIFIERS = re.compile(
    r"coord(?:inates?|s|enada)?|point|utm\d*|wgs\d*|gps|loc(?:al|ation)?|pos|decimal|deg(?:rees)?|dd$|"
    r"collar|rd$|^rd|(?<=[xyg])(?:m|km|ft)$|measure$|^(?:activity|monitoring)|"
    r"(?:(?<=lat)|(?<=lon)|(?<=long))d$|^dec(?=l)|(?:(?<=declat)|(?<=declong))va$|"
    r"nad(?:83|27)|etrs(?:89)?|gda(?:94|2020)|ed50|osgb(?:36)?|sirgas(?:2000)?"
)
# The geographic CRS of each datum that a heading may name.
_DATUMS = {
    **{"nad83": 4269, "nad27": 4267, "etrs": 4258, "gda94": 4283, "gda2020": 7844},
    **{"ed50": 4230, "osgb": 4277, "sirgas": 4674},
}
_GEOMETRY_COLUMNS = ("wkt", "geometry", "geom", "wktgeom", "thegeom")


def folded(name: str) -> str:
    """A name without case, accents, invisible characters or repeated spaces."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    kept = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(kept.split())


@functools.lru_cache(maxsize=65_536)
def bare_name(name: str) -> str:
    """A name without a bracketed unit or punctuation."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", folded(name)))


def words_of(name: str) -> list[str]:
    """Those of a heading, whether marks or capitals part them, less any bracketed unit."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z]\w)", " ", re.sub(r"[(\[].*?[)\]]", " ", name))
    return re.findall(r"[^\W_]+", folded(parted))


def stem_of(name: str) -> str:
    """A heading without the number that a program adds to one that is repeated."""
    return bare_name(re.sub(r"[._ ]\d{1,3}$", "", name))


class UsualName(str):
    """A column's name, where any heading that matches `pattern` will do as well."""

    pattern = ""

    def is_among(self, names: Sequence[str]) -> bool:
        """Whether one of the headings is such."""
        return any(re.fullmatch(self.pattern, bare_name(name)) for name in names)


def listed(names: Sequence[str], most: int = 25) -> str:
    """Names for a message, cut short if there are many."""
    shown = ", ".join(" ".join(name.split())[:40] for name in names[:most] if name)
    return shown + (f" and {len(names) - most} more" if len(names) > most else "") or "none"


def find_name(wanted: str, names: Sequence[str], what: str = "field") -> str | None:
    """The one name that is `wanted`, allowing for case, accents, a unit and a shapefile's cut."""
    cut = {
        wanted[:_SHAPEFILE_NAME_LENGTH],
        wanted.encode()[:_SHAPEFILE_NAME_LENGTH].decode(errors="ignore"),
    }
    tests: list[Callable[[str], bool]] = [
        lambda name: name == wanted,
        lambda name: folded(name) == folded(wanted),
        lambda name: folded(name) in map(folded, cut),
        lambda name: bare_name(name) == bare_name(wanted) != "" and not re.search(r"[(\[]", wanted),
        lambda name: folded(re.sub("[()]", "", name)) == folded(wanted),
        # Letters that could not be decoded stand for any.
        lambda name: (
            "\ufffd" in name and bool(re.fullmatch(re.escape(name).replace("\ufffd", "."), wanted))
        ),
    ]
    for test in tests:
        matches = [name for name in names if test(name)]
        if len(matches) > 1:
            raise InputError(
                f"More than one {what} could be '{wanted}': {listed(matches)}. Give the exact "
                "name, or rename one."
            )
        if matches:
            return matches[0]
    return None


def match_name(wanted: str, names: Sequence[str], what: str = "field") -> str:
    """As `find_name`, but saying which was taken, and refusing when there is none."""
    name = find_name(str(wanted), names, what)
    if name is None:
        raise InputError(
            f"There is no {what} '{wanted}'.{checks.suggestion(str(wanted), names)} The {what}s "
            f"are: {listed(names)}."
        )
    if name != wanted:
        notices.note(f"Took '{wanted}' to mean the {what} '{name}'.")
    return name


def coordinate_pairs(names: Sequence[str]) -> list[tuple[str, str, bool]]:
    """The pairs of columns named like x and y, likeliest first, and whether each is degrees."""
    pairs = []
    for simplify in (bare_name, lambda name: _QUALIFIERS.sub("", bare_name(name))):
        by_key = {simplify(name): name for name in reversed(names)}
        pairs += [
            (by_key[east], by_key[north], (east, north) in _DEGREE_PAIRS)
            for east, north in _PLANAR_PAIRS + _DEGREE_PAIRS
            if east in by_key and north in by_key
        ]
    return list(dict.fromkeys(pairs)) or _pair_by_a_word(names)


def _pair_by_a_word(names: Sequence[str]) -> list[tuple[str, str, bool]]:
    """The only two headings that differ in such a word alone, as VL_LON and VL_LAT do."""
    by_words = {tuple(words_of(name)): name for name in names}
    pairs = [
        (name, other, (east, north) in _DEGREE_PAIRS)
        for words, name in by_words.items()
        for east, north in _PLANAR_PAIRS[:3] + _DEGREE_PAIRS
        if east in words
        if (other := by_words.get(tuple(north if word == east else word for word in words)))
    ]
    return pairs if len(pairs) == 1 else []


def named_datum(name: str) -> str | None:
    """The CRS of degrees under a heading such as LONGITUDE_NAD83, if it names a datum."""
    text = re.sub(r"[\W_]+", "", folded(name))
    return next((f"EPSG:{code}" for datum, code in _DATUMS.items() if datum in text), None)


def geometry_column(names: Sequence[str]) -> str | None:
    """The column named as if it held well-known text."""
    return next((name for name in names if bare_name(name) in _GEOMETRY_COLUMNS), None)


def choose_layer(
    layers: Sequence[tuple[str, str | None]],
    wanted: str | None,
    kind: str,
    has_features: Callable[[str], bool] = lambda name: True,
) -> str:
    """The layer to read from ``(name, geometry type)`` pairs; `kind` is point, polygon or line."""
    names = [name for name, _ in layers]
    if wanted is not None:
        return match_name(wanted, names, "layer")
    suitable: list[str] = []
    for word in (kind, "unknown", *{"point": ["line"], "line": ["polygon"]}.get(kind, [])):
        found = [name for name, geometry in layers if word in (geometry or "").lower()]
        # A GPX file always has three point layers.
        suitable = suitable or (
            list(filter(has_features, found)) or found[:1] if len(found) > 1 else found
        )
    if len(layers) == 1 or len(suitable) == 1:
        if len(layers) > 1:
            notices.note(f"Used '{suitable[0]}', the only {kind} layer in the file with features.")
        return (suitable or names)[0]
    remedy = "`layer`" if kind == "point" else "FILE|layername=NAME"
    if suitable:
        raise InputError(
            f"The file has several {kind} layers: {listed(suitable)}. Choose one with {remedy}."
        )
    raise InputError(
        f"The file has no {kind} layer, only: {listed(names)}. Choose another, or a table with "
        f"{remedy}."
    )


def wrong_geometry(found: str, wanted: str) -> InputError:
    """The refusal of a layer of the wrong kind."""
    remedy = " or turn it into points first (centroids or vertices)" if wanted == "point" else ""
    return InputError(
        f"The layer holds {found.lower()} features, but {wanted}s are needed. Choose a {wanted} "
        f"layer{remedy}."
    )
