"""The zip that a state is sent: a geodatabase with no critical finding, its metadata and its report."""

from gistools.package.build import Package, write_package
from gistools.package.contact import Contact

__all__ = ["Contact", "Package", "write_package"]
