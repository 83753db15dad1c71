"""Each of these gives a function that saves Meuse zinc in a folder, in some form."""

import shutil
import zipfile

import geopandas
import openpyxl
import shapefile
import xlwt

from tests.surveys import SAMPLE_GIS

MEUSE = geopandas.read_file(SAMPLE_GIS / "meuse.gpkg")[["zinc", "geometry"]]
ROWS = list(zip(MEUSE.geometry.x, MEUSE.geometry.y, MEUSE.zinc.astype(float), strict=True))
DEGREES = MEUSE.to_crs(4326)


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


def workbook(cell=float, title=False, twice=False, heading="Zinc", units=False):
    def write(folder):
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        for name in ["Results", "Repeats"][: 1 + twice]:
            sheet = book.create_sheet(name)
            for row in [["Laboratory report"], []] * title + [["Easting", "Northing", heading]]:
                sheet.append(row)
            if units:
                sheet.append([None, "m", "mg/dm3"])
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


def table(row, before="", after="", name="lab.txt"):
    lines = (row.format(n=n, x=x, y=y, z=z) + "\n" for n, (x, y, z) in enumerate(ROWS, 1))
    return raw(name, (before + "".join(lines) + after).encode())


def packed(write_plain, module, suffix):
    def write(folder):
        plain = write_plain(folder)
        return raw(plain.name + suffix, module.compress(plain.read_bytes()))(folder)

    return write


def repacked(write_plain, old, new):
    """A workbook with some text replaced in the names and contents of its parts."""

    def write(folder):
        with (
            zipfile.ZipFile(write_plain(folder)) as source,
            zipfile.ZipFile(folder / "new.xlsx", "w") as copy,
        ):
            for name in source.namelist():
                copy.writestr(name.replace(old, new), source.read(name).decode().replace(old, new))
        return folder / "new.xlsx"

    return write


def dated(number):
    """A workbook whose values have the date format of this number."""

    def write(folder):
        book = openpyxl.load_workbook(workbook()(folder))
        for cell in book["Results"]["C"][1:]:
            cell.number_format = '[$-411]ggge"年"' if number > 163 else "mm-dd-yy"
        book.save(folder / "lab.xlsx")
        return folder / "lab.xlsx"

    return repacked(write, 'numFmtId="14"', f'numFmtId="{number}"')


def bomb(folder):
    with zipfile.ZipFile(path := workbook()(folder), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", b" " * 30_000_000)
    return path


def old_workbook(folder):
    sheet = (book := xlwt.Workbook()).add_sheet("Results")
    for row, cells in enumerate([["Report"], ["x", "y", "zinc"], ["m", "m", "ppm"], *ROWS]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(folder / "lab.xls")
    return folder / "lab.xls"


def waypoints(folder):
    places = zip(DEGREES.geometry, DEGREES.zinc, strict=True)
    points = "".join(f'<wpt lat="{at.y}" lon="{at.x}"><ele>{z}</ele></wpt>' for at, z in places)
    return raw(
        "a.gpx", f'<?xml version="1.0"?><gpx version="1.1" creator="a">{points}</gpx>'.encode()
    )(folder)


# D, M and S are whole degrees, whole minutes and seconds; N is minutes with decimals.
SPELLINGS = {
    "signs": "{D}°{M:02}'{S:.5f}\"{H}",
    "primes and a comma": "{H} {D}º {M}′ {C}″",
    "letters": "{H}{D}d{M}m{S:.5f}s",
    "colons": "{D}:{M}:{S:.5f}",
    "spaces": "{D} {M} {S:.5f} {H}",
    "decimal minutes": "{H}{D}° {N:.7f}'",
    "decimal degrees": "{V:.9f}°{H}",
    "nmea": "{D:0{W}}{N:010.7f}{H}",
    "bare nmea": "{D}{N:010.7f}",
    "hemisphere columns": "{D:0{W}}{N:010.7f}\t{H}",
}


def angles(spelling, degrees=DEGREES):
    def spelled(value, letters, width):
        whole, minutes = divmod(abs(value) * 60, 60)
        parts = {"D": int(whole), "M": int(minutes), "N": minutes, "S": minutes % 1 * 60}
        parts |= {"C": f"{parts['S']:.5f}".replace(".", ","), "V": abs(value), "W": width}
        sign = "-" * (value < 0 and "{H}" not in spelling)
        return sign + spelling.format(**parts, H=letters[value < 0])

    header = "Lat\tNS\tLong\tEW\tzinc\n" if "\t" in spelling else "Lat\tLong\tzinc\n"
    rows = (
        f"{spelled(at.y, 'NS', 2)}\t{spelled(at.x, 'EW', 3)}\t{zinc}\n"
        for at, zinc in zip(degrees.geometry, degrees.zinc, strict=True)
    )
    return raw("gps.txt", (header + "".join(rows)).encode())
