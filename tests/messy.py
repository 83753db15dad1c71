"""Meuse zinc, saved in the many forms in which field data arrives.

The same files are read from Python and inside QGIS. Each folder of `write_all` has a case.json:
the file, the field, the options, and either the words of a refusal or those of a notice.
"""

import json
import shutil
import zipfile

import geopandas
import numpy as np
import openpyxl
import shapefile
import shapely

from tests.surveys import SAMPLE_GIS

MEUSE = geopandas.read_file(SAMPLE_GIS / "meuse.gpkg")[["zinc", "geometry"]]
AREA = geopandas.read_file(SAMPLE_GIS / "meuse_area.gpkg")
ROWS = list(zip(MEUSE.geometry.x, MEUSE.geometry.y, MEUSE.zinc.astype(float), strict=True))
RD = {"crs": "EPSG:28992"}
CASES = {}


def case(name, write, field="zinc", options=None, said=None, refused=None, exact=True):
    """`exact` says that the samples must be those of the clean file."""
    CASES[name] = (
        write,
        {
            "field": field,
            "options": options or {},
            "said": said,
            "refused": refused,
            "exact": exact,
        },
    )


def saved(frame, name="points.gpkg", remove=(), **options):
    def write(folder):
        frame.to_file(folder / name, **options)
        for suffix in remove:
            (folder / name).with_suffix(suffix).unlink(missing_ok=True)
        return folder / name

    return write


def upper_case(folder):
    saved(MEUSE, "points.shp")(folder)
    for path in list(folder.iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    return folder / "points.SHP"


def zipped(folder):
    saved(MEUSE, "points.shp")(folder)
    parts = list(folder.iterdir())
    with zipfile.ZipFile(folder / "survey.zip", "w") as archive:
        for path in parts:
            archive.write(path, f"survey/{path.name}")
            archive.writestr(f"__MACOSX/survey/._{path.name}", "")
            path.unlink()
    return folder / "survey.zip"


def layered(**layers):
    def write(folder):
        for name, frame in layers.items():
            frame.to_file(folder / "all.gpkg", layer=name)
        return folder / "all.gpkg"

    return write


def measured(folder):
    with shapefile.Writer(folder / "points", shapefile.POINTM) as writer:
        writer.field("zinc", "N", decimal=1)
        for x, y, zinc in ROWS:
            writer.pointm(x, y, zinc)
            writer.record(zinc)
    shutil.copy(SAMPLE_GIS / "meuse.prj", folder / "points.prj")
    return folder / "points.shp"


def with_rows(*geometries, value=1.0):
    return geopandas.GeoDataFrame(
        {"zinc": [*MEUSE.zinc, *[value] * len(geometries)]},
        geometry=[*MEUSE.geometry, *geometries],
        crs=MEUSE.crs,
    )


def text(
    header="x,y,zinc", separator=",", encoding="utf-8", before="", after="", cell=str, end="\n"
):
    def write(folder):
        lines = [header.replace(",", separator), *(separator.join(map(cell, row)) for row in ROWS)]
        (folder / "lab.csv").write_bytes((before + end.join(lines) + end + after).encode(encoding))
        return folder / "lab.csv"

    return write


def workbook(cell=float, title=False, twice=False):
    def write(folder):
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        for name in ["Results", "Repeats"][: 1 + twice]:
            sheet = book.create_sheet(name)
            for row in [["Laboratory report"], []] * title + [["Easting", "Northing", "Zinc"]]:
                sheet.append(row)
            for x, y, zinc in ROWS:
                sheet.append([x, y, cell(zinc)])
        book.save(folder / "lab.xlsx")
        return folder / "lab.xlsx"

    return write


def raw(name, content):
    def write(folder):
        (folder / name).write_bytes(content)
        return folder / name

    return write


def comma(value):
    return f"{value:.2f}".replace(".", ",")


def shifted(longitude, latitude, stretch=1.0):
    degrees = MEUSE.to_crs(4326)
    x, y = (stretch * (axis - axis.mean()) for axis in (degrees.geometry.x, degrees.geometry.y))
    return degrees.set_geometry(
        geopandas.points_from_xy((x + longitude + 180) % 360 - 180, y + latitude, crs=4326)
    )


NAMED = MEUSE.rename(columns={"zinc": "zinc_é"})
DEGREES = MEUSE.to_crs(4326)
ELSEWHERE = shapely.Point(179_000, 331_000)

case("shapefile", saved(MEUSE, "points.shp"))
case("zipped", zipped)
case("upper case", upper_case)
case("no prj", saved(MEUSE, "points.shp", [".prj"]), said="have no CRS")
case("no prj, declared", saved(MEUSE, "points.shp", [".prj"]), options=RD)
case("no shx", saved(MEUSE, "points.shp", [".shx"]), said="index was rebuilt")
case("code page", saved(NAMED, "points.shp", encoding="cp1252"), "zinc_é")
case("code page, no cpg", saved(NAMED, "points.shp", [".cpg"], encoding="cp1252"), "zinc_é")
case("utf-8, no cpg", saved(NAMED, "points.shp", [".cpg"]), "zinc_é")
case(
    "cyrillic, no cpg",
    saved(MEUSE.rename(columns={"zinc": "цинк"}), "points.shp", [".cpg"], encoding="cp1251"),
    "цинк",
    {"encoding": "cp1251"},
)
case(
    "cut name",
    saved(MEUSE.rename(columns={"zinc": "zinc_conce"}), "points.shp"),
    "zinc_concentration",
    said="to mean the field 'zinc_conce'",
)
case("accents in the path", saved(MEUSE, "prés du café (2).shp"))
case("geojson", saved(MEUSE, "points.geojson"))
case("sqlite", saved(MEUSE, "points.sqlite", driver="SQLite"))
case("one point layer", layered(area=AREA, sites=MEUSE), said="the only point layer")
case(
    "two point layers",
    layered(old=MEUSE, new=MEUSE),
    refused="several point layers: .*(old, new|new, old)",
)
case("chosen layer", layered(old=MEUSE[:9], new=MEUSE), options={"layer": "NEW"})
case("z", saved(geopandas.GeoDataFrame(geometry=shapely.points(ROWS), **RD), "points.shp"), "Z")
case("point m", measured)
case("m as the value", measured, "M")
case(
    "multipoints",
    saved(MEUSE.set_geometry([shapely.MultiPoint([point]) for point in MEUSE.geometry], **RD)),
)
case(
    "null and empty geometries",
    saved(with_rows(None, shapely.Point())),
    said="Dropped 2 rows without a position",
)
case("null value", saved(with_rows(ELSEWHERE, value=np.nan)), said="Dropped 1 empty value")
case("polygons", saved(AREA.assign(zinc=1)), refused="polygon features, but points")
case(
    "lines",
    saved(AREA.assign(zinc=1).set_geometry(AREA.boundary), "lines.shp"),
    refused="linestring features",
)
case("no features", saved(MEUSE[:0]), refused="no features")
case("damaged", raw("points.gpkg", b"not a database" * 99), refused="damaged or not a vector file")
case("other letter case", saved(MEUSE), "ZINC")
case("mistyped", saved(MEUSE), "zink", refused="Did you mean 'zinc'")
case("numbers as text", saved(MEUSE.assign(zinc=[f" {comma(value)}" for value in MEUSE.zinc])))
case("words", saved(MEUSE.assign(zinc="clay")), refused="'clay' in row .* not a number")
case("sentinel", saved(with_rows(ELSEWHERE, value=-9999)), said="-9999 in 1 row", exact=False)
case("sentinel, declared", saved(with_rows(ELSEWHERE, value=-9999)), options={"missing": ["-9999"]})
case("stray at zero", saved(with_rows(shapely.Point(0, 0))), said=r"Dropped 1 point at \(0, 0\)")

case("csv", text(), options=RD, said="columns 'x' and 'y'")
case("tabs", text("UTM_E,UTM_N,Zinc (mg/kg)", "\t"), options=RD)
case("bars", text("POINT_X,POINT_Y,zinc", "|"), options=RD)
case("blanks", text(separator="   "), options=RD)
case("decimal commas", text(separator=";", cell=comma, end="\r\n"), options=RD)
case("quoted decimal commas", text(cell=lambda value: f'"{comma(value)}"'), options=RD)
case("thousands", text(cell=lambda value: f'"{value:,.1f}"'), options=RD)
case("bom", text(encoding="utf-8-sig"), options=RD)
case("utf-16", text(separator="\t", encoding="utf-16"), options=RD)
case("windows-1252", text("x,y,zinc (µg/g)", encoding="cp1252"), options=RD)
case(
    "title and empty rows", text(before="Soil survey, Meuse\n\n,,\n", after="\n,,\n\n"), options=RD
)
case(
    "not available",
    text(after="1,1,NA\n2,2,n/a\n3,3,#N/A\n4,4,\n"),
    options=RD,
    said="Dropped 4 empty values",
)
case(
    "detection limit",
    text(after="179000,331000,<0.05\n"),
    options=RD,
    said="below a detection limit .1. were set to half",
    exact=False,
)
case(
    "detection limit, dropped",
    text(after="179000,331000,<0.05\n"),
    options=RD | {"below_limit": "drop"},
    said="biases the map",
)
case("unstated limit", text(after="179000,331000,<LOD\n"), refused="Write the limit")
case("a footer", text(after="Mean,331635,470\n"), options=RD, said="1 row without a position; the")
case("a doubtful position", text(after="ca. 179000,331000,5\n"), refused="'x' has 'ca. 179000'")
case("unusual columns", text("a,b,zinc"), refused="Name the two with")
case("named columns", text("a,b,zinc"), options=RD | {"x": "a", "y": "b"})
case("slipped cells", text(after="179000,331000,12,5\n"), refused="Line 157 has 4 cells")
case(
    "ambiguous mark",
    raw("lab.csv", b"x;y;zinc\n1;1;1,234\n5;7;2,500\n"),
    refused="could be 1234 or 1.234",
)
case("empty file", raw("lab.csv", b""), refused="no header row")
case("excel", workbook(title=True), options=RD, said="the only sheet with coordinates")
case("excel text", workbook(comma), options=RD)
case("two sheets", workbook(twice=True), refused="Results, Repeats")

case("degrees", saved(DEGREES), said="projected to EPSG:32631", exact=False)
case("degrees, no crs", saved(DEGREES, "points.shp", [".prj"]), refused="look like degrees")
case(
    "degrees under a projected crs",
    saved(DEGREES.set_crs(28992, allow_override=True)),
    refused="look like degrees",
)
case(
    "metres under a geographic crs",
    saved(MEUSE.set_crs(4326, allow_override=True)),
    refused="is in degrees, but",
)
case(
    "longitude columns",
    raw("lab.csv", b"lat,lon,zinc\n50.9,5.7,1\n50.8,5.8,2\n"),
    said="to be WGS 84",
    exact=False,
)
case("feet", saved(shifted(-74, 40.7).to_crs(2263)), said="are in US ft", exact=False)
case(
    "web mercator",
    saved(MEUSE.to_crs(3857)),
    said="Web Mercator makes distances here up to 59% too long",
    exact=False,
)
case("across zones", saved(shifted(12, 48, 300)), said="a projection centred on them", exact=False)
case("antimeridian", saved(shifted(180, -17)), said="projected to EPSG:327", exact=False)


def write_all(root):
    for number, (name, (write, expected)) in enumerate(CASES.items()):
        folder = root / str(number)
        folder.mkdir()
        described = {"name": name, "path": str(write(folder)), **expected}
        (root / f"{number}.json").write_text(json.dumps(described))
