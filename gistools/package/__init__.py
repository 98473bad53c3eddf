"""The zip file to submit to a state: a geodatabase with no critical findings, its metadata and its report."""

from gistools.package.build import Package, write_package
from gistools.package.contact import Contact

__all__ = ["Contact", "Package", "write_package"]
