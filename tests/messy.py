"""Meuse zinc, saved in the many forms in which field data arrives.

The same files are read from Python and inside QGIS. Each folder of `write_all` has a case.json:
the file, the field, the options, and either the words of a refusal or those of a notice.
"""

import bz2
import gzip
import json
import lzma

import geopandas
import numpy as np
import pandas
import shapely

from tests.messy_writers import (
    DEGREES,
    MEUSE,
    ROWS,
    SPELLINGS,
    angles,
    bomb,
    comma,
    dated,
    layered,
    measured,
    old_workbook,
    packed,
    raw,
    repacked,
    saved,
    shifted,
    table,
    text,
    upper_case,
    waypoints,
    with_rows,
    workbook,
    zipped,
)
from tests.surveys import SAMPLE_GIS

AREA = geopandas.read_file(SAMPLE_GIS / "meuse_area.gpkg")
RD = {"crs": "EPSG:28992"}
CASES = {}


def case(
    name,
    write,
    field="zinc",
    options=None,
    said=None,
    refused=None,
    exact=True,
    within=0,
    needs=None,
):
    """`exact` says that the samples must be those of the clean file, `within` so many metres.

    A host whose GDAL lacks the driver that a case `needs` must refuse it.
    """
    CASES[name] = (
        write,
        {
            "field": field,
            "options": options or {},
            "said": said,
            "refused": refused,
            "exact": exact,
            "within": within,
            "needs": needs,
        },
    )


NAMED = MEUSE.rename(columns={"zinc": "zinc_é"})
PLAIN = geopandas.GeoDataFrame(ROWS, columns=["x", "y", "zinc"], geometry=[None] * 155, crs=28992)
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
case("no features", saved(MEUSE[:0]), refused="no features")
case("damaged", raw("points.gpkg", b"not a database" * 99), refused="damaged or not a vector file")
case("other letter case", saved(MEUSE), "ZINC")
case("mistyped", saved(MEUSE), "zink", refused="Did you mean 'zinc'")
case("numbers as text", saved(MEUSE.assign(zinc=[f" {comma(value)}" for value in MEUSE.zinc])))
case("words", saved(MEUSE.assign(zinc="clay")), refused="'clay' in row .* not a number")
case("sentinel", saved(with_rows(ELSEWHERE, value=-9999)), said="-9999 in 1 row")
case("sentinel, declared", saved(with_rows(ELSEWHERE, value=-9999)), options={"missing": ["-9999"]})
FLAGGED = with_rows(ELSEWHERE, value=7).assign(other=1.5, verdict=[None] * 155 + ["Rejected"])
case("rejected", saved(FLAGGED), said="'verdict' marks 1 result as bad or rejected")
case(
    "units of any name",
    saved(
        MEUSE.assign(
            zinc=MEUSE.zinc * np.resize([1, 1000], 155), dim=np.resize(["mg/kg", "ppb"], 155)
        )
    ),
    said="Converted 77 rows",
)
case("ags", raw("site.ags", b'"GROUP","PROJ"\n"HEADING","PROJ_ID"\n'), refused="an AGS file")
case("prefixed columns", text("SMP_EASTING,SMP_NORTHING,zinc"), options=RD)
case("utf-16, no mark", text(encoding="utf-16-be"), options=RD)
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
    said="below a detection limit .0.05. in 1 row. Kriging takes each as a bound",
    exact=False,
)
case(
    "detection limit, halved",
    text(after="179000,331000,<0.05\n"),
    options=RD | {"below_limit": "half"},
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
case("a footer", text(after="Mean,331635,470\n"), options=RD, said="1 closing row of totals")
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

case("no header", table("{x} {y} {z}"), "z", RD, said="taken to be x, y, z\\.")
case("no header, commas", table("{x}, {y}, 0, {z}", "# survey\n"), "z2", RD, said="x, y, z1, z2")
case("no header, ids", table("{n}\t{x}\t{y}\t{z}"), refused="may be an id or x.*such as 2 and 3")
case("no header, numbers given", table("P{n};{y};{x};{z}"), "z2", RD | {"x": 3, "y": "2"})
GSLIB = "Meuse\n4\nXlocation m\nYlocation m\nZinc   mg/kg\nDeclustering Weight\n"
case("gslib", table("  {x:10} {y:10} {z:8} 1.0", GSLIB, name="a.gslib"), options=RD, said="GSLIB")
case("numpy", table("{x:.18e} {y:.18e} {z:.18e}", "# made today\n# x y zinc\n"), options=RD)
case("numpy, other separator", table("{x} {y} {z}", "# x,y,zinc\n"), options=RD)
case("comment mark", table("P{n} {x} {y} {z}", "# id x y zinc\n"), options=RD)
case("r", table('"{n}7" {x} {y} {z}', '"x" "y" "zinc"\n'), options=RD, said="row names")
case("r, unquoted", table("{n}\t{x}\t{y}\t{z}", "x\ty\tzinc\n"), options=RD, said="row names")
case("every row slipped", table("{x:.0f},{y:.0f},{z:.0f},5", "x,y,zinc\n"), refused="Line 2 has 4")
for module, suffix in ((gzip, ".gz"), (lzma, ".xz"), (bz2, ".bz2")):
    case(suffix, packed(text(), module, suffix), options=RD)
    case(
        f"{suffix}, cut short",
        raw(f"a.csv{suffix}", module.compress(b"x,y" * 99)[:-9]),
        refused="cannot be unpacked",
    )
case("packed geojson", packed(saved(MEUSE, "points.geojson"), gzip, ".gz"))
CLOSING = "Total,27900775,51403387,72806\nmax,181390,333611,1839\nMean:,180005,331635,470\n"
case(
    "totals", table("P{n},{x},{y},{z}", "id,x,y,zinc\n", CLOSING), options=RD, said="3 closing rows"
)
case("a class called mean", table("mean,{x},{y},{z}", "kind,x,y,zinc\n"), options=RD)
case("wkt heights", table("POINT Z ({x} {y} {z}),a", "WKT,name\n"), "Z", RD)
case("excel units", workbook(units=True), options=RD, said="Took line 2 for units")
case("excel year", workbook(heading=2020), "2020", RD)
case("excel line break", workbook(heading="zinc_x000D_\n(ppm)"), options=RD)
case(
    "excel strings elsewhere",
    repacked(workbook(), "sharedStrings.xml", "text/Strings2.xml"),
    options=RD,
)
for number in (31, 57, 176):
    case(
        f"excel date format {number}", dated(number), refused="'1902-10-18' in row 2, which is not"
    )
case("excel bomb", bomb, refused="unpacks to 30 MB, over its limit")
case(
    "excel entities",
    repacked(workbook(), "<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet'),
    refused="damaged",
)
case("xls", old_workbook, options=RD, needs="XLS")
case("ods", saved(PLAIN, "lab.ods", driver="ODS"), options=RD)
DATED = pandas.concat([MEUSE.assign(day="2025-10-01", zinc=1), MEUSE.assign(day="2025-04-01")])
DATED = DATED.assign(taken=pandas.to_datetime(DATED.pop("day")))
case("dates merged", saved(DATED), refused="differ in 'taken'.*`where`.*`by`.*`time`")
case("dates merged as asked", saved(DATED), options={"duplicates": "max"})
case("dates filtered", saved(DATED), options={"where": "taken < '2025-05-01'"}, said="155 of 310")
case(
    "filtered away",
    saved(DATED),
    options={"where": "taken = 2024-01-01"},
    refused="such values as 2025-10-01",
)

for name, spelling in SPELLINGS.items():
    side = {"hemisphere": "north_east"} if name in ("colons", "bare nmea") else {}
    case(name, angles(spelling), options={"target_crs": "EPSG:28992", **side}, within=0.01)
case("no hemisphere", angles(SPELLINGS["colons"]), refused="no sign or letter")
case("nmea with no hemisphere", angles(SPELLINGS["bare nmea"]), refused="no sign or letter")
case(
    "nmea with one hemisphere",
    raw("a.csv", b"lat,lon,zinc\n3937.92N,10544.10,1\n3938.92N,10545.10,2\n"),
    refused="'lon' has degrees and minutes, but no sign or letter",
)
case("gpx", waypoints, "ele", {"target_crs": "EPSG:28992"}, said="Used 'waypoints'", within=0.01)
case("metres called degrees", text("longitude,latitude,zinc"), refused="should be degrees, but")
case("the same, declared", text("lon,lat,zinc"), options=RD, said="named as degrees, but were read")
case(
    "nmea, declared projected", angles(SPELLINGS["bare nmea"]), options=RD, refused="look like NMEA"
)
case("hemispheres swapped", raw("a.csv", b"x,y,zinc\n50 1 N,5 2 E,1\n"), refused="belongs to `y`")
case("sixty-five minutes", raw("a.csv", b"lat,lon,zinc\n50:65:01,5:02:00,1\n"), refused="over 60")
case(
    "one wild latitude",
    raw("a.csv", b"lat,lon,zinc\n50.1,5.1,1\n50.2,5.2,2\n502.3,5.3,3\n"),
    refused=r"\(5.3, 502.3\) cannot be",
)
case(
    "the globe",
    saved(shifted(10, 10, 4000)),
    options={"sphere": None},
    said="No projection keeps distances",
    exact=False,
)
case("the globe, flat", saved(shifted(10, 10, 4000)), refused="errs by 50%.*`target_crs`")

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
    said="Lengths in EPSG:3857 are up to 59% out here, so the points were moved to EPSG:32631",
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
