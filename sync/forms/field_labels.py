"""The fields that a column can be read as, in plain words."""

WORDS = {
    "address": "Whole address",
    **{f"alt_name{n}": f"Alternate street name {n}" for n in (1, 2, 3)},
    "carrier": "Carrier",
    "centerline_id": "Centerline ID",
    "class_of_service": "Class of service",
    "community": "Community",
    "county": "County",
    "effective": "Effective date",
    "esn": "ESN",
    "exception_codes": "Exception codes",
    "exchange": "Exchange",
    "expire": "Expiration date",
    "from": "From number",
    "full_name": "Full street name",
    "function_code": "Function code",
    "high": "High number",
    "id": "Feature ID",
    "line": "Telephone, last four digits",
    "low": "Low number",
    "milepost": "Milepost",
    "npa": "Telephone area code",
    "number": "House number",
    "number_prefix": "House number prefix",
    "number_suffix": "House number suffix",
    "nxx": "Telephone prefix",
    "parity": "Odd/even side",
    "post_dir": "Post-directional",
    "pre_dir": "Pre-directional",
    "pre_type": "Street pre-type",
    "st_name": "NG9-1-1 street name",
    "st_post_dir": "NG9-1-1 post-directional",
    "st_post_mod": "NG9-1-1 post-modifier",
    "st_post_type": "NG9-1-1 street type",
    "st_pre_dir": "NG9-1-1 pre-directional",
    "st_pre_mod": "NG9-1-1 pre-modifier",
    "st_pre_sep": "NG9-1-1 pre-type separator",
    "st_pre_type": "NG9-1-1 pre-type",
    "state": "State",
    "status": "Status",
    "street": "Street name",
    "street_type": "Street type",
    "submit": "Submit flag",
    "tn": "Telephone number",
    "to": "To number",
    "travel_dir": "Direction of travel",
    "unit": "Unit",
    "valid": "Valid range",
    "wkt": "Geometry as text",
    "x": "Longitude or easting",
    "y": "Latitude or northing",
}
SIDES = {"_l": ", left", "_r": ", right"}


def field_label(field: str) -> str:
    """The field's label, followed by the name that mappings and messages use."""
    side = SIDES.get(field[-2:], "")
    words = WORDS.get(field[:-2] if side else field)
    return f"{words}{side} ({field})" if words else field
