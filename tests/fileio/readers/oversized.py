"""Small files that ask for far too much, each with words of the refusal that it must get."""

import json
import struct
import zipfile

import openpyxl
import xlwt

from tests.fileio.readers.support import MSAG, POINT, ROAD, SPOT, layer, save, text, workbook

SHEET = "xl/worksheets/sheet1.xml"


def zipped(path, members):
    """Each member is bytes, or a piece and how many times it repeats."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            piece, times = content if isinstance(content, tuple) else (content, 1)
            with archive.open(name, "w") as member:
                for _ in range(times):
                    member.write(piece)
    return path


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def far_cells(path, *cells):
    book = openpyxl.Workbook()
    for cell in cells:
        book.active[cell] = "STREET"
    book.save(path)
    return path


def far_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("MSAG")
    sheet.write(0, 0, 1.5)
    sheet.write(65535, 255, 1.5)
    book.save(path)
    cell = struct.pack("<HHHH", 0x27E, 10, 65535, 255)
    return save(path, path.read_bytes().replace(cell, cell[:-2] + b"\xff\xff"))


def ods(path, rows, doctype=""):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"{doctype}<office:document-content {names}><office:body><office:spreadsheet>"
        f'<table:table table:name="MSAG">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        path, {"mimetype": kind, "META-INF/manifest.xml": b"<manifest/>", "content.xml": content.encode()}
    )


def ods_row(cells, down=1, across=1):
    start = f'<table:table-cell table:number-columns-repeated="{across}" office:value-type="string"><text:p>'
    inside = "".join(f"{start}{cell}</text:p></table:table-cell>" for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{down}">{inside}</table:table-row>'


def claiming(path, size):
    """A zip whose directory says that each of its members has this size."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("roads.gpkg", b"")
        archive.filelist[0].file_size = size
    return path


def hollow(path, size):
    with save(path, MSAG).open("r+b") as file:
        file.truncate(size)
    return path


def geojson_with(path, geometry):
    properties = json.dumps({name: values[0] for name, values in ROAD.items()})
    feature = f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}'
    return save(path, f'{{"type": "FeatureCollection", "features": [{feature}]}}')


BOMB = (b"0" * 10**6, 120)
LONG_LINE = "LINESTRING (" + "-96 34, -96 35, " * 500_001 + "-96 34)"

# File name: its option, its maker, and words of the refusal.
CASES = {
    "corner.xlsx": ("msag", lambda path: far_cells(path, "XFD1048576"), "limit of 1,000 columns"),
    "corners.xlsx": ("msag", lambda path: far_cells(path, "A1", "XFD1048576"), "100,000,000 cells"),
    "corners.xls": ("ali", far_xls, "damaged"),
    "repeated.ods": ("msag", lambda path: ods(path, ods_row(["MAIN"], 10**6, 90)), "MB of memory"),
    "bomb.xlsx": (
        "ali",
        lambda path: zipped(path, members_of(workbook(path, MSAG=MSAG)) | {SHEET: BOMB}),
        "limit of 500 unzipped bytes for each byte",
    ),
    "bomb.zip": ("gis", lambda path: zipped(path, {"roads.gpkg": BOMB}), "limit of 500 unzipped bytes"),
    "huge.zip": ("gis", lambda path: claiming(path, 10**12), "32,000,000,000 bytes unzipped"),
    "many.zip": (
        "gis",
        lambda path: zipped(path, {f"{n}.shp": b"" for n in range(10_001)}),
        "limit of 10,000 files",
    ),
    "nested.zip": (
        "gis",
        lambda path: zipped(path, {"roads.zip": zipped(path, {"roads.gpkg": BOMB}).read_bytes()}),
        "A zip file inside a zip file is not opened",
    ),
    "deep.geojson": ("gis", lambda path: geojson_with(path, "[" * 10**6), "limit of 30 levels"),
    "winding.gpkg": ("gis", lambda path: layer(path, ROAD, [LONG_LINE]), "limit of 1,000,000 vertices"),
    "wide.gpkg": (
        "gis",
        lambda path: layer(path, POINT | {f"f{n}": [1] for n in range(1000)}, [SPOT]),
        "limit of 1,000 columns",
    ),
    "tall.csv": ("msag", lambda path: save(path, text(MSAG) + "\n" * 30_000_001), "limit of 30,000,000 rows"),
    "wide.csv": ("msag", lambda path: save(path, [row + ["x"] * 9000 for row in MSAG]), "1,000 columns"),
    "ragged.csv": (
        "msag",
        lambda path: save(path, text([MSAG[0] + ["x"] * 900]) + "1\n" * 10**6),
        "limit of 10 cells for each byte",
    ),
    "long.csv": (
        "msag",
        lambda path: save(path, [*MSAG * 99, [*MSAG[1][:-1], "9" * 1_000_001]]),
        "limit of 1,000,000 characters",
    ),
}
