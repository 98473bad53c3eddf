"""A layer's metadata, in FGDC's Content Standard for Digital Geospatial Metadata (FGDC-STD-001-1998)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyproj
import shapely

from fileio.field_definitions import Domain
from fileio.geodata.model import ALIAS, DOMAIN, Features, Geodata, width_of
from gistools.database.model import GisLayer
from gistools.database.standard import CONDITIONAL, MANDATORY, LayerSpec, Standard
from gistools.package.contact import Contact
from matching.core.messages import counted

UNKNOWN = "Unknown"  # FGDC's word for a missing value
MOST_CODES = 100  # a domain with more codes is named instead of listed
_OBLIGATIONS = {MANDATORY: "mandatory", CONDITIONAL: "conditional"}
_OBJECTS = {"point": "Entity point", "line": "String", "polygon": "G-polygon"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Element = ElementTree.Element
Bounds = tuple[float, ...]  # west, south, east, north


@dataclass(frozen=True, eq=False)
class Submission:
    """What the metadata of all the layers has in common."""

    standard: Standard
    geodata: Geodata
    contact: Contact
    today: date
    bounds: Bounds | None  # of all the layers together, used for a layer that has no shapes


def bounds_of(*layers: GisLayer) -> Bounds | None:
    boxes = np.vstack(
        [np.empty((0, 4)), *(shapely.bounds(each.shapes) for each in layers if each.shapes is not None)]
    )
    boxes = boxes[np.isfinite(boxes).all(axis=1)]
    return (*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)) if len(boxes) else None


def metadata(submission: Submission, layer: GisLayer) -> str:
    """A layer's metadata as XML. `layer` has only the features that are submitted."""
    features = submission.geodata.layers[layer.spec.name]
    document = _e(
        "metadata",
        _identification(submission, layer, features),
        _quality(submission),
        *(
            _spatial(layer.spec, features)
            if features.geometry is not None and layer.spec.shape != "none"
            else ()
        ),
        _entity(submission, layer.spec, features),
        _e(
            "metainfo",
            _e("metd", _day(submission.today)),
            _e("metc", _contact(submission.contact)),
            _e("metstdn", "FGDC Content Standard for Digital Geospatial Metadata"),
            _e("metstdv", "FGDC-STD-001-1998"),
        ),
    )
    ElementTree.indent(document)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(document, "unicode")}\n'


def _e(tag: str, *content: Element | str | None) -> Element:
    element = Element(tag)
    element.extend(each for each in content if isinstance(each, Element))
    element.text = _NOT_IN_XML.sub(" ", "".join(each for each in content if isinstance(each, str)))
    return element


def _given(tag: str, text: str) -> Element | None:
    return _e(tag, text) if text else None


def _day(day: date) -> str:
    return day.isoformat()[:10].replace("-", "")


def _identification(submission: Submission, layer: GisLayer, features: Features) -> Element:
    contact, title = submission.contact, submission.standard.title
    bounds = bounds_of(layer) or submission.bounds or (-180, -90, 180, 90)
    sides = dict(zip(("westbc", "southbc", "eastbc", "northbc"), bounds, strict=True))
    citation = _e(
        "citeinfo",
        _e("origin", contact.organization or UNKNOWN),
        _e("pubdate", _day(submission.today)),
        _e("title", features.name),
        _e("geoform", "tabular digital data" if features.geometry is None else "vector digital data"),
    )
    keywords = dict.fromkeys(("NG9-1-1", "emergency services", layer.role.replace("_", " "), features.name))
    abstract = f"This is the {features.name} layer of the {title}. It has {counted(len(features), 'record')}."
    return _e(
        "idinfo",
        _e("citation", citation),
        _e(
            "descript",
            _e("abstract", abstract),
            _e("purpose", "The data supports Next Generation 9-1-1 call routing and location validation."),
        ),
        _period(layer.spec, features),
        _e("status", _e("progress", "Complete"), _e("update", UNKNOWN)),
        _e(
            "spdom",
            _e(
                "bounding",
                *(_e(side, f"{sides[side]:.7f}") for side in ("westbc", "eastbc", "northbc", "southbc")),
            ),
        ),
        _e("keywords", _e("theme", _e("themekt", "None"), *(_e("themekey", word) for word in keywords))),
        _e("accconst", "Contact the originator about any limits on access."),
        _e("useconst", "Contact the originator about any limits on use."),
        _e("ptcontac", _contact(contact)),
    )


def _period(spec: LayerSpec, features: Features) -> Element:
    field = spec.field_for("updated")
    dates = features.values[field.name] if field and field.name in features.values.column_names else None
    if field and dates is not None and pa.types.is_temporal(dates.type) and dates.null_count < len(dates):
        ends = pc.min_max(dates).as_py()
        when = _e("rngdates", _e("begdate", _day(ends["min"])), _e("enddate", _day(ends["max"])))
        return _e("timeperd", _e("timeinfo", when), _e("current", f"Dates in the field {field.name}"))
    return _e("timeperd", _e("timeinfo", _e("sngdate", _e("caldate", UNKNOWN))), _e("current", UNKNOWN))


def _contact(contact: Contact) -> Element:
    street, city, state, postal = contact.address_parts
    return _e(
        "cntinfo",
        _e("cntorgp", _e("cntorg", contact.organization or UNKNOWN), _given("cntper", contact.person)),
        _given("cntpos", contact.position),
        _e(
            "cntaddr",
            _e("addrtype", "mailing"),
            _given("address", street),
            _e("city", city or UNKNOWN),
            _e("state", state or UNKNOWN),
            _e("postal", postal or UNKNOWN),
        ),
        _e("cntvoice", contact.phone or UNKNOWN),
        _given("cntemail", contact.email),
    )


def _quality(submission: Submission) -> Element:
    """The data quality section. msagsync does not measure accuracy, so the section claims none."""
    tool = f"msagsync {version('msagsync')}"
    logic = (
        f"{tool} validated the data against the {submission.standard.title}, with no critical findings. "
        "The validation report that comes with the data lists the warnings and any checks that could not run."
    )
    complete = (
        "Features that are marked not to be submitted were left out. "
        "msagsync did not compare the data with conditions on the ground."
    )
    step = f"{tool} copied the originator's data, using the standard's names and coordinate system."
    return _e(
        "dataqual",
        _e("logic", logic),
        _e("complete", complete),
        _e("lineage", _e("procstep", _e("procdesc", step), _e("procdate", _day(submission.today)))),
    )


def _spatial(spec: LayerSpec, features: Features) -> Iterator[Element]:
    count = _e("ptvctcnt", str(len(features))) if len(features) else None
    objects = _e("ptvctinf", _e("sdtsterm", _e("sdtstype", _OBJECTS[spec.shape]), count))
    yield _e("spdoinfo", _e("direct", "Point" if spec.shape == "point" else "Vector"), objects)
    crs = pyproj.CRS(features.crs).to_2d()
    # The resolutions are those of the grid on which the geodatabase stores coordinates.
    if crs.is_geographic:
        steps = (_e(tag, "0.000000001") for tag in ("latres", "longres"))
        system = _e("geograph", *steps, _e("geogunit", "Decimal degrees"))
    else:
        name = f"{crs.name} ({':'.join(crs.to_authority() or ('no code',))})"
        coordinates = _e(
            "planci",
            _e("plance", "coordinate pair"),
            _e("coordrep", _e("absres", "0.0001"), _e("ordres", "0.0001")),
            _e("plandu", crs.axis_info[0].unit_name),
        )
        system = _e(
            "planar", _e("gridsys", _e("gridsysn", "other grid system"), _e("othergrd", name)), coordinates
        )
    assert crs.datum and crs.ellipsoid
    model = _e(
        "geodetic",
        _e("horizdn", crs.datum.name.removesuffix(" ensemble")),
        _e("ellips", crs.ellipsoid.name),
        _e("semiaxis", str(crs.ellipsoid.semi_major_metre)),
        _e("denflat", str(crs.ellipsoid.inverse_flattening)),
    )
    yield _e("spref", _e("horizsys", system, model))


def _entity(submission: Submission, spec: LayerSpec, features: Features) -> Element:
    title, owner = submission.standard.title, submission.contact.organization or UNKNOWN
    obligations = {each.name: _OBLIGATIONS.get(each.obligation, "optional") for each in spec.fields}
    attributes = []
    for field in features.values.schema:
        declared = field.metadata or {}
        alias = declared.get(ALIAS, b"").decode(errors="replace")
        status = f"{obligations[field.name]} in" if field.name in obligations else "local, and not part of"
        source = title if field.name in obligations else owner
        domain = submission.geodata.domains.get(declared.get(DOMAIN, b"").decode())
        attributes.append(
            _e(
                "attr",
                _e("attrlabl", field.name),
                _e("attrdef", f"{alias}. " * bool(alias), f"This field is {status} the standard."),
                _e("attrdefs", source),
                _e("attrdomv", *_values(field, domain, source)),
            )
        )
    entity = _e(
        "enttyp",
        _e("enttypl", features.name),
        _e("enttypd", f"This is the standard's {spec.name} layer."),
        _e("enttypds", title),
    )
    return _e("eainfo", _e("detailed", entity, *attributes))


def _values(field: pa.Field, domain: Domain | None, source: str) -> list[Element]:
    if domain and domain.span and np.isfinite(domain.span).all():
        low, high = (np.format_float_positional(end, trim="-") for end in domain.span)
        return [_e("rdom", _e("rdommin", low), _e("rdommax", high))]
    if domain and len(domain.values) > MOST_CODES:
        return [_e("codesetd", _e("codesetn", domain.name), _e("codesets", source))]
    if domain and (codes := [(code, text) for code, text in domain.values.items() if code.strip()]):
        return [
            _e("edom", _e("edomv", code), _e("edomvd", text or code), _e("edomvds", source))
            for code, text in codes
        ]
    return [_e("udom", _described(field))]


def _described(field: pa.Field) -> str:
    if pa.types.is_string(field.type):
        return f"Text of up to {width_of(field)} characters" if width_of(field) else "Text"
    kinds = {
        "Whole numbers": pa.types.is_integer,
        "Decimal numbers": pa.types.is_floating,
        "Dates": pa.types.is_temporal,
    }
    return next((words for words, is_kind in kinds.items() if is_kind(field.type)), "Other values")
