"""The readers, which turn users' files into canonical tables.

`read_files` does everything. To show a preview and let people correct the columns, take these steps:

1. `open_table`, or `list_layers`, `choose_layer` and `open_layer` (`sample_layer` for a quick look)
2. `recognize_table`, or `recognize` on stored headers and values
3. `to_table`
"""

from fileio.columns.mapping_file import Mapping, Section, read_mapping
from fileio.columns.recognition_state import Question
from fileio.columns.recognize import Recognition, recognize
from fileio.columns.synonyms import READABLE
from fileio.raw_table import RawTable
from fileio.readers.canonical_table import Source, to_table
from fileio.readers.file_formats import content_hash
from fileio.readers.find_layers import list_layers
from fileio.readers.gdal import Layer
from fileio.readers.input_files import Files, Reading, open_gis, open_layer, read_files, recognize_table
from fileio.readers.layer_choice import choose_layer
from fileio.readers.tables import open_table
from fileio.readers.text_layer import sample_layer

__all__ = [
    "READABLE",
    "Files",
    "Layer",
    "Mapping",
    "Question",
    "RawTable",
    "Reading",
    "Recognition",
    "Section",
    "Source",
    "choose_layer",
    "content_hash",
    "list_layers",
    "open_gis",
    "open_layer",
    "open_table",
    "read_files",
    "read_mapping",
    "recognize",
    "recognize_table",
    "sample_layer",
    "to_table",
]
