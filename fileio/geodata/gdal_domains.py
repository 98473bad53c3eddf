"""Read and write domains through GDAL's C interface, because pyogrio does neither."""

import ctypes
import ctypes.util
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from ctypes import POINTER, Structure, Union, c_bool, c_char_p, c_double, c_int, c_int64, c_uint, c_void_p
from functools import cache
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from fileio.field_definitions import Domain
from fileio.geodata.formats import GEOPACKAGE, Format
from fileio.native_libraries import wheel_library

# GDAL's numbers for a field's type and subtype.
TYPES = {
    "String": (4, 0),
    "Integer": (0, 0),
    "Int16": (0, 2),
    "Integer64": (12, 0),
    "Real": (2, 0),
    "Float32": (2, 3),
}
_MEMBERS = {0: "integer", 12: "integer64", 2: "real"}
_CODED, _RANGE = 0, 1
_VECTOR = 0x04
_UNSET = -21121


class _Code(Structure):
    _fields_ = (("code", c_char_p), ("description", c_char_p))


class _Value(Union):
    _fields_ = (("integer", c_int), ("integer64", c_int64), ("real", c_double), ("marks", c_int * 4))


_HANDLE, _TEXTS = c_void_p, POINTER(c_char_p)
_START = (c_char_p, c_char_p, c_int, c_int)  # name, description, type, subtype
_BOUND = (POINTER(_Value), c_bool)
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "GDALOpenEx": (_HANDLE, c_char_p, c_uint, _TEXTS, _TEXTS, _TEXTS),
    "GDALGetDriverByName": (_HANDLE, c_char_p),
    "GDALCreate": (_HANDLE, _HANDLE, c_char_p, c_int, c_int, c_int, c_int, _TEXTS),
    "GDALClose": (c_int, _HANDLE),
    "CPLGetLastErrorMsg": (c_char_p,),
    "CPLPushErrorHandler": (None, c_void_p),
    "CPLPopErrorHandler": (None,),
    "CSLDestroy": (None, _TEXTS),
    "GDALDatasetGetFieldDomainNames": (_TEXTS, _HANDLE, _TEXTS),
    "GDALDatasetGetFieldDomain": (_HANDLE, _HANDLE, c_char_p),
    "GDALDatasetAddFieldDomain": (c_bool, _HANDLE, _HANDLE, c_void_p),
    "OGR_FldDomain_GetDomainType": (c_int, _HANDLE),
    "OGR_FldDomain_GetFieldType": (c_int, _HANDLE),
    "OGR_FldDomain_GetFieldSubType": (c_int, _HANDLE),
    "OGR_FldDomain_GetDescription": (c_char_p, _HANDLE),
    "OGR_FldDomain_Destroy": (None, _HANDLE),
    "OGR_CodedFldDomain_GetEnumeration": (POINTER(_Code), _HANDLE),
    "OGR_RangeFldDomain_GetMin": (POINTER(_Value), _HANDLE, c_void_p),
    "OGR_RangeFldDomain_GetMax": (POINTER(_Value), _HANDLE, c_void_p),
    "OGR_CodedFldDomain_Create": (_HANDLE, *_START, POINTER(_Code)),
    "OGR_RangeFldDomain_Create": (_HANDLE, *_START, *_BOUND, *_BOUND),
}


@cache
def _gdal() -> ctypes.CDLL:
    """The GDAL library that pyogrio has loaded, so that the same restrictions apply."""
    library = ctypes.CDLL(wheel_library("pyogrio", "gdal") or ctypes.util.find_library("gdal"))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def _texts(*texts: str) -> Any:
    return (c_char_p * (len(texts) + 1))(*(text.encode() for text in texts))


def _text(given: bytes | None) -> str:
    return (given or b"").decode(errors="replace")


def _failure() -> OSError:
    return OSError(_text(_gdal().CPLGetLastErrorMsg()) or "GDAL failed")


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence GDAL's messages, which pyogrio would turn into Python warnings."""
    _gdal().CPLPushErrorHandler(_gdal().CPLQuietErrorHandler)
    try:
        yield
    finally:
        _gdal().CPLPopErrorHandler()


@contextmanager
def _closing(dataset: int | None) -> Iterator[int]:
    if not dataset:
        raise _failure()
    try:
        yield dataset
    finally:
        failed = _gdal().GDALClose(dataset)
    if failed:
        raise _failure()


@_quiet()
def read_domains(source: str, form: Format) -> dict[str, Domain | None]:
    """The domains at a listed layer's `source`. A domain of dates or a pattern is not kept, and is None."""
    gdal = _gdal()
    with _closing(gdal.GDALOpenEx(source.encode(), _VECTOR, _texts(form.driver), None, None)) as dataset:
        listed = gdal.GDALDatasetGetFieldDomainNames(dataset, None)
        names = list(takewhile(bool, (listed[at] for at in count()))) if listed else []
        gdal.CSLDestroy(listed)
        return {
            _text(name): _read(_text(name), gdal.GDALDatasetGetFieldDomain(dataset, name)) for name in names
        }


def _read(name: str, domain: int | None) -> Domain | None:
    gdal = _gdal()
    if not domain:
        return None
    kind = gdal.OGR_FldDomain_GetFieldType(domain), gdal.OGR_FldDomain_GetFieldSubType(domain)
    stored_as = next((title for title, numbers in TYPES.items() if numbers == kind), "")
    description = _text(gdal.OGR_FldDomain_GetDescription(domain))
    sort = gdal.OGR_FldDomain_GetDomainType(domain)
    if stored_as and sort == _CODED:
        codes = gdal.OGR_CodedFldDomain_GetEnumeration(domain)
        listed = takewhile(lambda each: each.code is not None, (codes[at] for at in count()))
        values = {_text(each.code): _text(each.description) for each in listed}
        return Domain(name, values, description=description, stored_as=stored_as)
    if stored_as and sort == _RANGE and kind[0] in _MEMBERS:
        ends = (
            gdal.OGR_RangeFldDomain_GetMin(domain, None)[0],
            gdal.OGR_RangeFldDomain_GetMax(domain, None)[0],
        )
        low, high = (
            endless if end.marks[:3] == [_UNSET] * 3 else getattr(end, _MEMBERS[kind[0]])
            for end, endless in zip(ends, (-math.inf, math.inf), strict=True)
        )
        return Domain(name, span=(low, high), description=description, stored_as=stored_as)
    return None


@_quiet()
def create_database(path: Path, form: Format, domains: Mapping[str, Domain]) -> None:
    """Create a geodatabase or GeoPackage with these domains and no layers."""
    gdal = _gdal()
    options = _texts("VERSION=1.2") if form is GEOPACKAGE else None  # older ArcGIS warns of later ones
    driver = gdal.GDALGetDriverByName(form.driver.encode())
    with _closing(gdal.GDALCreate(driver, str(path).encode(), 0, 0, 0, 0, options)) as dataset:
        for name, domain in domains.items():
            made = _make(name, domain)
            added = made and gdal.GDALDatasetAddFieldDomain(dataset, made, None)
            gdal.OGR_FldDomain_Destroy(made)
            if not added:
                raise _failure()


def _make(name: str, domain: Domain) -> Any:
    kind, subtype = TYPES[domain.stored_as]
    start = name.encode(), domain.description.encode(), kind, subtype
    if domain.span is None:
        # ArcGIS shows the description in place of the code, so none may be blank.
        codes = [_Code(code.encode(), (text or code).encode()) for code, text in domain.values.items()]
        return _gdal().OGR_CodedFldDomain_Create(*start, (_Code * (len(codes) + 1))(*codes))
    low, high = (_bound(end, kind, subtype) for end in domain.span)
    return _gdal().OGR_RangeFldDomain_Create(*start, low, True, high, True)


def _bound(end: float, kind: int, subtype: int) -> _Value:
    """One end of a range. A geodatabase needs both ends, so an open end becomes the type's limit."""
    most = {(0, 0): 2**31 - 1, (0, 2): 2**15 - 1, (12, 0): 2**63 - 1}.get((kind, subtype), 3e38)
    end = max(-most, min(most, end))
    value = _Value()
    setattr(value, _MEMBERS[kind], end if _MEMBERS[kind] == "real" else int(end))
    return value
