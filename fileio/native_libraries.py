"""The native libraries that come inside Python packages."""

from importlib import import_module
from pathlib import Path


def wheel_library(package: str, name: str) -> str | None:
    """The path of a shared library inside a package's wheel, or None if the wheel has none."""
    # Importing the package loads what the library depends on, and tells GDAL where PROJ's data is.
    folder = Path(import_module(package).__path__[0])
    places = (folder.with_name(f"{package}.libs"), folder / ".dylibs")
    return next((str(file) for place in places for file in sorted(place.glob(f"*{name}*"))), None)
