"""The headers that each field goes by.

Headers are compared by `key`. In a list, `|` starts a weaker rank: a weaker header is used only
where no stronger one is present, and two headers of one rank are a question for the user.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from matching.core.tables import FIELDS, LEGACY_PARTS

GIS_DATASETS = ("centerlines", "points", "road_aliases")
GIS_LAYERS = (*GIS_DATASETS, "zones")  # with the ESN polygons, which have no addresses

# Fields that a file may have besides the canonical ones, which are made from them.
_SOURCE_FIELDS = {
    "ali": ("npa", "nxx", "line"),
    "centerlines": ("community", "esn", "wkt"),
    "points": ("x", "y", "wkt"),
}
READABLE = {dataset: (*fields, *_SOURCE_FIELDS.get(dataset, ())) for dataset, fields in FIELDS.items()}

NG911_PART = dict(
    zip(LEGACY_PARTS, ("st_pre_dir", "st_pre_type", "st_name", "st_post_type", "st_post_dir"), strict=True)
)

# Parts of a name under headers that do not say whether they are legacy or NG9-1-1.
_PLAIN_PARTS = {
    "pre_dir": """predir predirection predirectional prefixdir prefixdirection prefixdirectional prd
        streetprefixdirectional streetprefixdirection streetpredir streetpredirection dirprefix
        streetpredirectional streetnamepredirectional stnpredir dirpre directionprefix leadingdirection
        | dir di streetdir streetdirection stdir | fspredir""",
    "pre_type": "pretype pretyp prefixtype stp streetpretype streetnamepretype stnpretyp stnpretype",
    "street": """streetname street strname streetnm stnm roadname rdname rd basename
        | road str primaryname""",
    "street_type": """streettype sttype sttyp strtype sts posttype postype postyp posttyp suftype suffixtype
        streetposttype streetnameposttype stnpostype stnpostyp streetsuffixtype thoroughfare | fspostype""",
    "post_dir": """postdir posdir postdirection postdirectional sufdir suffixdir suffixdirection pod
        suffixdirectional dirsuffix dirsuf dirpost streetpostdir streetpostdirectional stnposdir stsufdir
        streetpostdirection streetnamepostdirectional streetsuffixdirectional directionsuffix
        trailingdirection | fsposdir""",
}
_NUMBER = {
    "number_prefix": """addnumpre addpre housenumprefix housenumpre addressnumprefix prefixaddressnum
        numprefix houseprefix hnp streetnumprefix""",
    "number": """addnum housenum house hno hn hsenum addressnum addrnum streetnum stnum strnum housenm
        civicnum sitenum""",
    "number_suffix": """addnumsuf addsuf housenumsuffix housenumsuf housenumsfx housesuffix housesuf housesfx
        hns hnsuffix hnsuf hsesuf hsesfx numsuffix numsuf streetnumsuffix addressnumsuffix addrnumsuf
        suffixaddressnum addresssuffix addrsuffix addrsuf""",
    "address": """lgcyfuladd | fulladdr fulladdress fulladd serviceaddress streetaddress siteaddress siteaddr
        situsaddress physicaladdress completeaddress address1 addressline1 | lgcyadd""",
    "unit": "unit bldgunit | unitvalue | unitnum | apt | apartment | suite",
}
_ESN = "esn esnnum emergencyservicenum emergencyservicesnum | esz emergencyservicezone"
_COMMUNITY = """msagcomm msagcommunity msagcommunityname msagco msagcity mcn
    | community communityname comm commname cmty cmnty cmtyname"""
# Columns of yes and no, by header: the status that each value stands for.
STATUS_FLAGS = {
    f"{start}{word}{end}": dict.fromkeys(values.split(), status)
    for word, values, status in (
        ("active", "N NO F FALSE 0", "inactive"),
        *((word, "Y YES T TRUE 1 -1 X", word) for word in ("deleted", "inactive", "retired")),
    )
    for start, end in (("", ""), ("is", ""), ("", "flag"))
}
_STATUS = f"status recordstatus recstatus rowstatus | {' '.join(STATUS_FLAGS)}"
CITIES = "city cityname town townname municipality muni"
_LEGACY_TABLE = {
    **_PLAIN_PARTS,
    "street": f"stname msagstreet msagstreetname {_PLAIN_PARTS['street']} | fullstreetname fullstreet",
    "community": f"{_COMMUNITY} | {CITIES}",
    "esn": _ESN,
    "county": "county countyname | countyid | countycode | cnty",
    "state": "state | stateprovince | statecode",
    "exchange": "exchg | exch | telephoneexchange",
    "function_code": "functioncode functionofchange foc | function",
    "status": _STATUS,
}
_NENA_PARTS = {
    "st_pre_mod": "stpremod | premod premodifier stnpremod prm streetnamepremodifier",
    "st_pre_sep": """stpresep | pretypesep presep stnpresep separatorelement stps
        streetnamepretypeseparator streetnametypeseparator""",
    "st_post_mod": "stposmod | sufmod postmod posmod postmodifier stnposmod pom streetnamepostmodifier",
    "st_pre_dir": "stpredir",
    "st_pre_type": "stpretyp stpretype",
    "st_name": "stname",
    "st_post_type": "stpostyp stpostype stposttype",
    "st_post_dir": "stposdir stpostdir",
}
_GIS_NAMES = {
    "pre_dir": "lstpredir lgcypredir legacystreetnamepredirectional legacypredir",
    "pre_type": "lgcypretyp lgcypretype lstpretyp",
    "street": "lstname lgcystreet legacystreetname legacystreet",
    "street_type": "lsttyp lsttype lstpostyp lgcytype legacystreetnametype legacystreettype legacytype",
    "post_dir": "lstposdir lgcysufdir legacystreetnamepostdirectional legacypostdir",
    **_NENA_PARTS,
    **{ng: f"{_NENA_PARTS[ng]} | {_PLAIN_PARTS[part]}" for part, ng in NG911_PART.items()},
    "travel_dir": "dirtravel directionoftravel",
    "full_name": """lgcyfulst lgfullstnm | fullname fullstnm fullstreetname fullstreet fullstr fullstname
        streetfull completestreetname fullroadname stfullname""",
}
_GIS_SCOPE = {
    "submit": "submit",
    "exception_codes": "gcexception gcexceptions exceptioncodes exceptioncode",
    "effective": "effective effectdate effectivedate effdate | activedt",
    "expire": "expire expiredate expirationdate expdate | uactivedate",
    "status": f"addstatuscode | addressstatus | {_STATUS}",
}
_ANY_ID = "uniqueid | globalid | id | objectid | fid"

# Of a centerline's side. The side goes where the * is, else before or after the word.
_SIDES = {
    "number_prefix": "adnumpre adrngpre addnumpre add*pre addressnumprefix",
    "from": """fromaddr fromaddress fromadd from fadd faddr fromhn fradd fraddr add*from addr*from addfrom
        addrfrom fromnum f*add | low lowaddr lowadd""",
    "to": """toaddr toaddress toadd to tadd taddr tohn add*to addr*to addto addrto tonum t*add
        | high highaddr highadd""",
    "parity": "parity oddeven oe",
    "community": f"{_COMMUNITY} | {CITIES}",
    "esn": _ESN,
    "valid": "valid validation",
}


def _sided(words: str, *sides: str) -> str:
    def forms(word: str) -> str:
        patterns = [word] if "*" in word or word == "|" else [f"*{word}", f"{word}*"]
        return " ".join({pattern.replace("*", side) for pattern in patterns for side in sides})

    return " ".join(map(forms, words.split()))


SYNONYMS: dict[str, dict[str, str]] = {
    "msag": {
        **_LEGACY_TABLE,
        "number_prefix": _NUMBER["number_prefix"],
        "low": """low lowhousenum lownum lowrange rangelow lowaddress lowaddr lowadd lo lowhn lowhouse
            housenumlow | from fromaddress fromaddr fromnum fromhousenum rangefrom begin start min""",
        "high": """high highhousenum highnum highrange rangehigh highaddress highaddr highadd hi highhn
            highhouse housenumhigh | to toaddress toaddr tonum tohousenum rangeto end max""",
        "parity": "parity oddeven oddevenindicator oe oeb eo eob evenodd oddevenboth oddoreven oeind",
    },
    "ali": {
        **_LEGACY_TABLE,
        **_NUMBER,
        "tn": """tn telephone telephonenum phone phonenum tel telnum callingnum callingpartynum tnnum
            | ani wtn""",
        "npa": "npa areacode",
        "nxx": "nxx",
        "class_of_service": "classofservice serviceclass cos classofsvc svcclass clssvc | class cls",
        "carrier": "companyid companyid1 coid nenaid | carrier carrierid carriername | telco serviceprovider",
    },
    "centerlines": {
        **_GIS_NAMES,
        **_GIS_SCOPE,
        "id": f"""nguid | rclnguid | nguidrdcl | ngsegid | roadcluid | rcluid | roadunqid | nestreetid
            | segmentid | segid | tlid | {_ANY_ID} | linearid""",
        "alt_name1": "altstname1 altname1 | altname | alias | aliasname",
        "alt_name2": "altstname2 altname2",
        "alt_name3": "altstname3 altname3",
        **{f"{field}_l": _sided(words, "l", "left") for field, words in _SIDES.items()},
        **{f"{field}_r": _sided(words, "r", "right") for field, words in _SIDES.items()},
        "community": f"{_COMMUNITY} | {CITIES}",
        "esn": _ESN,
        "wkt": "wkt | geometry | geom | thegeom",
    },
    "points": {
        **_GIS_NAMES,
        **_GIS_SCOPE,
        **_NUMBER,
        "id": f"""nguid | sitenguid | ssapnguid | nguidadd | ngaddid | siteuid | siteunqid | neaddressid
            | addressid | {_ANY_ID}""",
        "community": f"{_COMMUNITY} | msag | {CITIES}",
        "esn": _ESN,
        "milepost": "milepost | distmarker | milemarker",
        "x": "longitude long lon lng | x pointx xcoord xcoordinate | easting xmeters xfeet",
        "y": "latitude lat | y pointy ycoord ycoordinate | northing ymeters yfeet",
        "wkt": "wkt | geometry | geom | thegeom",
    },
    "road_aliases": {
        **_GIS_NAMES,
        "centerline_id": "rclnguid | roadcluid | rcluid | roadunqid | nguidrdcl | ngsegid | segid",
        "st_pre_mod": "astpremod apremod aliaspremod aprm",
        "st_pre_dir": "astpredir apredir aliasprd aprd",
        "st_pre_type": "astpretyp apretype aliasstp astp",
        "st_pre_sep": "astpresep apresep",
        "st_name": "astname aliasrd ard | aliasname alias streetname stname",
        "st_post_type": "astpostyp apostype aliassts asts",
        "st_post_dir": "astposdir aposdir aliaspod apod",
        "st_post_mod": "astposmod aposmod aliaspom apom",
    },
    # Not ESZ, which may number the polygons, nor a city, which may be only the nearest one.
    "zones": {**_GIS_SCOPE, "esn": _ESN.partition("|")[0], "community": _COMMUNITY},
}

# Headers with several readings. The other headers and the values choose among them.
CONTEXTUAL: dict[str, tuple[str, ...]] = {
    key: fields
    for keys, fields in {
        "suffix suf sfx suff": ("number_suffix", "street_type", "post_dir"),
        "streetsuffix stsuffix streetsuf stsuf streetsfx": ("street_type", "post_dir"),
        "type typ roadtype rdtype": ("street_type",),
        "st": ("state", "street_type", "street"),
        "side sides": ("parity",),
        "prefix pre pfx": ("pre_dir", "pre_type", "number_prefix", "nxx"),
        "streetprefix stprefix": ("pre_dir", "pre_type"),
        "direction directional": ("pre_dir", "post_dir"),
        "post": ("post_dir",),
        "address addr": ("number", "address", "street"),
        "num": ("number", "tn", "line"),
        "line linenum": ("line",),
        "exchange": ("nxx", "exchange"),
        "name": ("street",),
    }.items()
    for key in keys.split()
}

# What an unused header may be, where the values agree.
LOOKS_LIKE = {
    "number_suffix": "suf|sfx|half|frac|alpha|letter|ltr",
    "street_type": "suf|sfx|typ",
    "pre_dir": "dir|pre|pfx|quad|^pd$",
    "post_dir": "dir|suf|sfx|post|quad|^[ps]d$",
    "parity": "parity|odd|even(?!t)|side$",
    "community": "comm(?!ent|erc|is)|(?<!capa)city|town(?!ship)|muni|msag|locality|village|cmn?ty|mcn",
    "esn": "esn|esz|emergency|^zone",
    "status": "status",
}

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

# Well-known columns that hold nothing to compare: never a question.
OTHER = re.compile(
    r"""(l|r|left|right)?(post(al)?(comm|co|code|community)|zip(code)?4?|incmuni|uninc\w*|nbrhd\w*|a[1-5]
    |county|country|state|l?c(ou)?ntyid|addcode|psap(id)?|geomsag|auth)(l|r|left|right|name|ex)?
    |(place|point|unit|record|location|loc|structure|building|service)typ\w*|unitpretyp|typeofservice
    |a?fs(predir|postype|posdir)|location|addtn?lloc|comments?|notes?|label|msag|entity|region|tncount
    |agencyid|srtandem|roadclass|oneway|surface|speedlimit|rcl(side|match)|addnumcmp|wing|floor|room|seat
    |building|bldg\w*|section|row|basement|toll|deadend|ltdaccess|boundlane|primarypoint|subdivision
    |placement|mtfcc|rttyp|main(npa|num)|tarcode|\w*(date|modified)\w*""",
    re.VERBOSE,
)

# Of those, the ones that can stand for the community where there is no other.
PLACES = re.compile(r".*(post(al)?co(mm|mmunity)?(?!de)|muni|uninc|msag).*")

# Fields that only a NENA or state schema has. Such a schema's city is never its MSAG community.
_STANDARD = re.compile(r"\w*nguid\w*|discrpagid|ng(seg|add)id|neaddressid|roadcluid|siteuid|stpostyp|lstname")

# Headers of subscribers' names, in any file.
SUBSCRIBER = re.compile(
    r"(?!.*(code|id|num|type|class|addr|address|street|streetname|city|community|count|phone|tn)$)"
    r"(cust|subscr|subname|enduser|listedname|listing|caller|resident(?!ial)|occupant)\w*"
)
# In an ALI, any other name is taken for a subscriber's unless it is a field's.
PERSONAL = re.compile(r"\w*(name|owner|contact|person|tenant)\w*|first|last|middle|nam?|nm|business|company")

_NUMBER_WORD = re.compile(r"#|number|nbr|(?<![a-z])no(?![a-z])|(?<=house)no$|(?<=phone)no$")


def key(header: str) -> str:
    """A header without its case, spacing and punctuation, and with one spelling of "number"."""
    text = re.sub(r" \(column \d+\)$", "", unicodedata.normalize("NFKD", header)).lower()
    return re.sub(r"[^a-z0-9]", "", _NUMBER_WORD.sub("num", text))


@cache
def _index(dataset: str) -> dict[str, tuple[str, int]]:
    return {
        word: (field, rank)
        for field, words in SYNONYMS[dataset].items()
        for rank, group in enumerate(words.split("|"))
        for word in group.split()
    }


def field_of(dataset: str, header: str) -> tuple[str, int] | None:
    """The field that a header plainly names, and how weakly."""
    index, word = _index(dataset), key(header)
    if word in index or len(header) != 10 or len(word) < 7 or word in CONTEXTUAL or OTHER.fullmatch(word):
        return index.get(word)
    # A shapefile or dbf cuts a header to ten characters, maybe in the middle of "number".
    word = re.sub("numbe?$", "num", word)
    if word in index:
        return index[word]
    longer = sorted((synonym for synonym in index if synonym.startswith(word)), key=len)
    if longer and all(
        other.startswith(longer[0]) or index[other][0] == index[longer[0]][0] for other in longer
    ):
        return index[longer[0]]
    return None


def is_field(dataset: str, header: str) -> bool:
    return field_of(dataset, header) is not None or key(header) in CONTEXTUAL


def is_standard(headers: Sequence[str]) -> bool:
    return any(_STANDARD.fullmatch(key(header)) for header in headers)


def is_known(header: str) -> bool:
    """Whether this text is a header in any kind of file."""
    return any(is_field(dataset, header) for dataset in SYNONYMS) or bool(SUBSCRIBER.fullmatch(key(header)))


# Fields that checks use, as any standard or none names them. The engine's own are recognized elsewhere.
_SYNONYMS = {
    "id": r"nguid\w*|(es|pb|incm|cnty|state)nguid",
    "submit": "submit",
    "exception_codes": "gcexcepti(on)?",
    "topo_exception": "topoexcept",
    "esn": "esn",
    "one_way": "oneway",
    "from_level": "fromlevel",
    "to_level": "tolevel",
    "building": "building|bldgname|structure",
    "rcl_match": "rclmatch",
    "rcl_side": "rclside",
    **{
        f"{meaning}{'_' * bool(side)}{side}": f"({words}){side}"
        for meaning, words in (
            ("municipality", "incmuni|a3|city"),
            ("county", "county|a2"),
            ("state", "state|a1"),
        )
        for side in ("", "l", "r")
    },
}


def usual_meanings(headers: Sequence[str]) -> dict[str, str]:
    pairs = ((meaning, header) for meaning in _SYNONYMS for header in reversed(headers))
    return {meaning: header for meaning, header in pairs if re.fullmatch(_SYNONYMS[meaning], key(header))}
