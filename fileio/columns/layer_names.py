"""The names that each kind of GIS layer goes by, as patterns for what `synonyms.key` makes of a name."""

STANDARD_LAYERS = {
    "centerlines": "roadcenterlines?",
    "points": "(sitestructure)?addresspoints?",
    "road_aliases": "(street|road)(name)?alias(es|table)?",
    "zones": "emergencyservicezones?|eszboundary",
}
LIKELY_LAYERS = {
    "centerlines": "(?<!rail)road|street|(?<!railroad)centerline|^rcl",
    "points": "addr|ssap|^points?$",
    "road_aliases": "(road|street).*alias",
}

# Most standards do not name their layers, so a boundary is also known by the words in its name.
_BOUNDARY = "(boundary|boundaries|bounds|bnd|polygons?|poly|areas?|zones?|districts?|limits?)?"
LIKELY_BOUNDARIES = {
    "provisioning": "provision|authoritative|discrepancyagency",
    "psap": "psap|answeringpoint",
    "fire": "fire(?!station|hydrant)",
    "law": "police|^(esb)?law|law(enforcement)?" + _BOUNDARY + "$",
    "ems": "^(esb)?ems|(?<!syst)(?<!it)ems" + _BOUNDARY + "$|ambulance|medical",
    "esz": "^es[nz]|es[nz]" + _BOUNDARY + "$|emergencyservicezone",
    "state": f"^(states?|a1){_BOUNDARY}$",
    "county": f"^(county|counties|a2){_BOUNDARY}$",
    "municipality": f"^((inc(orporated)?)?muni(cipal(ity|ities)?)?|city|cities|a3){_BOUNDARY}$",
}
