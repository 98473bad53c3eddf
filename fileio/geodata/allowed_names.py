"""Names that a format allows, for layers and fields."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import count

from fileio.geodata.formats import GEODATABASE, GEOPACKAGE, SHAPEFILES, Format

SHAPEFILE_NAME = SHAPEFILES.longest_name
_GEODATABASE_WORDS = re.compile(
    "OBJECTID|ADD|ALTER|AND|AS|ASC|BETWEEN|BY|COLUMN|CREATE|DATE|DELETE|DESC|DROP|EXISTS|FOR|FROM|GROUP|IN|"
    "INSERT|INTO|IS|LIKE|NOT|NULL|OR|ORDER|SELECT|SET|TABLE|UPDATE|VALUES|WHERE",
    re.IGNORECASE,
)
_WINDOWS_DEVICES = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)\d", re.IGNORECASE)
_LONGEST_LAYER, _LONGEST_ALIAS = 160, 255


def field_names(names: Sequence[str], form: Format) -> list[str]:
    if form is not SHAPEFILES:
        return _distinct(names, _geodatabase_name if form is GEODATABASE else str, form.longest_name)
    starts = Counter(name[: form.longest_name].casefold() for name in names)

    def shortened(name: str) -> str:
        """Shorten a name in one of the two ways that `validate` recognizes for a standard's field."""
        with_side, start = short_names(name)
        return _dbf_name(start if starts[start.casefold()] == 1 else with_side)

    return _distinct(names, shortened, form.longest_name)


def layer_names(names: Sequence[str], form: Format) -> list[str]:
    allowed = {GEODATABASE: _geodatabase_layer, GEOPACKAGE: _geopackage_layer}.get(form, file_name)
    return _distinct(names, allowed, _LONGEST_LAYER)


def unused_name(name: str, taken: Iterable[str], longest: int = 255) -> str:
    """The name, numbered if it is taken. Names that differ only in case count as the same."""
    used = {each.casefold() for each in taken}
    endings = (f"_{number}" * bool(number) for number in count())
    names = (cut(name, longest - len(ending)) + ending for ending in endings)
    return next(each for each in names if each.casefold() not in used)


def cut(text: str, size: int) -> str:
    """Truncate text to `size` bytes of UTF-8, never in the middle of a character."""
    return text.encode()[:size].decode(errors="ignore")


def _distinct(names: Sequence[str], allowed: Callable[[str], str], longest: int) -> list[str]:
    chosen: dict[int, str] = {}
    # A name that is already valid has priority over a name that would be changed into it.
    for at in sorted(range(len(names)), key=lambda at: cut(allowed(names[at]), longest) != names[at]):
        taken: Collection[str] = chosen.values()
        chosen[at] = unused_name(allowed(names[at]), taken, longest)
    return [chosen[at] for at in range(len(names))]


def geodatabase_text(name: str) -> str:
    """Fit a name or alias to a geodatabase, where GDAL garbles any character beyond 16 bits."""
    return re.sub("[\U00010000-\U0010ffff]", "_", name)[:_LONGEST_ALIAS]


def _geodatabase_name(name: str) -> str:
    name = re.sub(r"\W", "_", geodatabase_text(name))
    return f"{name}_" if _GEODATABASE_WORDS.fullmatch(name) else name if name[:1].isalpha() else f"F{name}"


def _geodatabase_layer(name: str) -> str:
    return _geodatabase_name(re.sub(r"(?i)^(?=gdb_|sde_|delta_|[\W\d_])", "T", name))


def _geopackage_layer(name: str) -> str:
    return re.sub(r"(?i)^(?=gpkg|sqlite_|rtree_|[\W_])", "T", name)


def _dbf_name(name: str) -> str:
    name = re.sub(r"\W", "_", name) or "F"
    return f"{name}_" if name == "OGC_FID" else name  # which GDAL would read as the row id


def file_name(name: str) -> str:
    name = re.sub(r'[<>:"/\\|?*!\x00-\x1f]|^[.~ ]|[. ]$|^_(?=_MACOSX)', "_", name) or "layer"
    return f"{name}_" if _WINDOWS_DEVICES.fullmatch(name) else name


def short_names(name: str) -> tuple[str, str]:
    """A name's two shapefile forms: one that keeps its side (_L or _R), and one that is simply truncated."""
    start = name[:SHAPEFILE_NAME]
    return (start[:-2] + name[-2:] if start != name and name[-2] == "_" else start), start
