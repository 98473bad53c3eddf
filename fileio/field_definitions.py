"""A field's type and domain, as a GIS file or a standard declares them."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Domain:
    """The values that a field allows: a list of codes, a range of numbers or a pattern."""

    name: str
    values: Mapping[str, str] = field(default_factory=dict)  # each code's description
    span: tuple[float, float] | None = None
    pattern: str = ""
    tolerated: tuple[str, ...] = ()  # values that are not among its codes, but are accepted
    any_case: bool = False
    # As a file stores it: its description, and GDAL's name for the type of its values.
    description: str = field(default="", compare=False)
    stored_as: str = field(default="", compare=False)


@dataclass(frozen=True)
class Column:
    """A field as the file declares it. `kind` is "" where the format has no types, `width` 0 if unlimited."""

    kind: str = ""
    width: int = 0
    widest: int = 0  # the greatest width that the format allows
