"""A fix that names an option or the mapping file has another wording for the upload page.

`read_all` checks the page's wording of every message in the other tests. These cases provoke each such fix.
"""

import pytest

from fileio.errors import InputError
from tests.fileio.readers.support import (
    ALI,
    COMMAND_LINE_ONLY,
    LINE,
    MSAG,
    POINT,
    ROAD,
    SPOT,
    WEST,
    layer,
    read_all,
    save,
    text,
    workbook,
    zoned_county,
)

MAKERS = {
    "msag.csv": lambda path: save(path, MSAG),
    "ali.csv": lambda path: save(path, ALI),
    "latin.csv": lambda path: save(path, text(ALI).encode("cp1252")),
    "unnamed.csv": lambda path: save(path, [[ALI[0][0], "K9", *ALI[0][2:]], *ALI[1:]]),
    "no_low.csv": lambda path: save(path, [row[:2] + row[3:] for row in MSAG]),
    "town.csv": lambda path: save(path, 'TN,FULL ADDRESS\n5552000001,"12 MAIN ST, ADA"\n'),
    "old.xlsx": lambda path: workbook(path, New=MSAG, Old=MSAG),
    "unlike.xlsx": lambda path: workbook(path, East=MSAG, West=[row[1:] for row in MSAG]),
    "roads.gpkg": lambda path: layer(path, ROAD, [LINE]),
    "two.gpkg": lambda path: layer(layer(path, ROAD, [LINE], "Roads1"), ROAD, [LINE], "Roads2"),
    "lakes.gpkg": lambda path: layer(path, {"DEPTH": [3]}, [WEST]),
    "sites.gpkg": lambda path: layer(path, POINT, [SPOT]),
    "county.gpkg": zoned_county,
    "old_zones.gpkg": lambda path: zoned_county(path, "ESN_Old"),
    "no_esn.gpkg": lambda path: zoned_county(path, fields={"K9": ["a", "b"]}),
}


def messages(mapping, **files):
    try:
        return [notice for source in read_all(mapping, **files).sources for notice in source.notices]
    except InputError as error:
        return [error.message]


@pytest.mark.parametrize(
    ("slot", "name", "mapping", "code", "page_fix"),
    [
        ("msag", "ali.csv", "", "wrong_dataset", "Upload it as the ALI."),
        ("centerlines", "sites.gpkg", "", "wrong_dataset", "Upload it as the address points."),
        ("ali", "latin.csv", "", "encoding_assumed", "enter the file's encoding"),
        ("ali", "latin.csv", "[ali]\nencoding = utf-8", "unreadable_file", "enter the correct encoding"),
        ("msag", "msag.csv", "[msag]\nheader_row = 2", "choice_needed", "Enter the correct header row"),
        ("msag", "msag.csv", "[msag]\nlow = LOWW", "bad_mapping", "Did you mean LOW?"),
        ("ali", "ali.csv", "[ali]\nunit = CUSTOMER NAME", "bad_mapping", "change its header"),
        ("ali", "unnamed.csv", "", "possible_names", "upload the file again"),
        ("msag", "no_low.csv", "", "unknown_columns", "Choose the correct field"),
        ("ali", "town.csv", "", "unknown_columns", "For the town after the address"),
        ("msag", "old.xlsx", "", "choice_needed", "Choose the sheet"),
        ("msag", "unlike.xlsx", "", "choice_needed", "Choose the sheet"),
        ("gis", "two.gpkg", "", "choice_needed", "Choose the layer"),
        ("gis", "two.gpkg", "[centerlines]\nlayer = Rods1", "choice_needed", "Did you mean Roads1"),
        ("gis", "lakes.gpkg", "", "choice_needed", "Upload a different file"),
        ("gis", "roads.gpkg", "", "layer_not_found", "choose that layer"),
        ("points", "sites.gpkg", "[points]\ncrs = flat", "invalid_input", "Enter the correct system"),
        ("points", "sites.gpkg", "[points]\ncrs = 2267", "wrong_crs", "Enter the correct coordinate"),
        ("gis", "county.gpkg", "[zones]\ncrs = 2267", "zones_not_used", "Enter the correct coordinate"),
        ("gis", "old_zones.gpkg", "", "zones_not_used", "choose it as the ESN polygons"),
        ("gis", "no_esn.gpkg", "", "zones_not_used", "choose its ESN field"),
    ],
)
def test_the_page_is_told_of_no_option_and_no_mapping_file(tmp_path, slot, name, mapping, code, page_fix):
    found = messages(mapping, **{slot: MAKERS[name](tmp_path / name)})
    [message] = [each for each in found if each.code == code]
    assert COMMAND_LINE_ONLY.search(message)
    assert not COMMAND_LINE_ONLY.search(message.on_page)
    assert page_fix in message.on_page
