"""The one table of field names, `SYNONYMS`, and the functions that look a header up in it.

To teach every command another header for a field, add it to the field's first row.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache

from fileio.columns.subscriber_headers import SUBSCRIBER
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

# Columns of yes and no, by header: the status that each value stands for.
STATUS_FLAGS = {
    f"{start}{word}{end}": dict.fromkeys(values.split(), status)
    for word, values, status in (
        ("active", "N NO F FALSE 0", "inactive"),
        *((word, "Y YES T TRUE 1 -1 X", word) for word in ("deleted", "inactive", "retired")),
    )
    for start, end in (("", ""), ("is", ""), ("", "flag"))
}
CITIES = "city cityname town townname municipality muni"
_ANY_ID = "uniqueid | globalid | id | objectid | fid"

# The scopes in which a row of the table applies. A dataset takes only the fields that are READABLE in it.
# Every command recognizes a dataset's columns in the same way.
_MSAG, _ALI, _ROADS, _POINTS, _ALIASES = ("msag",), ("ali",), ("centerlines",), ("points",), ("road_aliases",)
_TABLES = _MSAG + _ALI
_SIDES = ("sides",)  # of a centerline: L, R, left or right goes where the * is, else before or after the word
_DATASETS = _TABLES + GIS_LAYERS + _SIDES
# Headers that say neither legacy nor NG9-1-1. On centerlines and points they are the NG9-1-1 part, one rank
# weaker.
_PLAIN = (*_TABLES, "plain")
# The GIS tools also read other fields and other layers. For these two, a header may be a pattern.
_ANY_LAYER, _DIFF = ("any_layer",), ("diff",)
_CONVERT = ("convert",)  # the first rank has the standards' own names
_SERVICES = ("services",)  # the field of an emergency service zone that names who serves it
_TOOLS = _ANY_LAYER + _CONVERT
_ALL = _DATASETS + _TOOLS

# For each field, its headers in each scope, written as `key` gives them. Each | starts a weaker rank: a
# weaker header is used only where no stronger one is present, and two of one rank are a question for
# the user. Every row starts at the first rank.
SYNONYMS: dict[str, dict[tuple[str, ...], str]] = {
    # Ids
    "id": {
        _ROADS + _POINTS + _ANY_LAYER: "nguid",
        _ROADS: f"""| rclnguid | nguidrdcl | ngsegid | roadcluid | rcluid | roadunqid | nestreetid
            | segmentid | segid | tlid | {_ANY_ID} | linearid""",
        _POINTS: f"""| sitenguid | ssapnguid | nguidadd | ngaddid | siteuid | siteunqid | neaddressid
            | addressid | {_ANY_ID}""",
        _ANY_LAYER: "nguid.* esnguid pbnguid incmnguid cntynguid statenguid",
        _DIFF: "id globalid uniqueid uid uuid guid guuid",
    },
    "nguid": {
        _DIFF: """.*nguid.* ngsegid ngaddid roadcluid roadclunqid siteuid siteunqid esuid esunqid esbuid
            esbunqid psapuid psapunqid neaddressid nestreetid"""
    },
    "centerline_id": {
        _ALIASES + _DIFF: "rclnguid | roadcluid | | roadunqid | nguidrdcl | ngsegid",
        _ALIASES: "| | rcluid | | | | segid",
    },
    # House numbers and ranges
    "number_prefix": {
        _TABLES + _POINTS: """addnumpre addpre housenumprefix housenumpre addressnumprefix prefixaddressnum
            numprefix houseprefix hnp streetnumprefix""",
        _SIDES: "adnumpre adrngpre addnumpre add*pre addressnumprefix",
    },
    "number": {
        _DATASETS: """addnum housenum house hno hn hsenum addressnum addrnum streetnum stnum strnum housenm
            civicnum sitenum"""
    },
    "number_suffix": {
        _DATASETS: """addnumsuf addsuf housenumsuffix housenumsuf housenumsfx housesuffix housesuf housesfx
            hns hnsuffix hnsuf hsesuf hsesfx numsuffix numsuf streetnumsuffix addressnumsuffix addrnumsuf
            suffixaddressnum addresssuffix addrsuffix addrsuf"""
    },
    "address": {
        _DATASETS: """lgcyfuladd | fulladdr fulladdress fulladd serviceaddress streetaddress siteaddress
            siteaddr situsaddress physicaladdress completeaddress address1 addressline1 | lgcyadd""",
        _CONVERT: "| fulladd",
    },
    "legacy_address": {_CONVERT: "| lgcyfuladd"},
    "unit": {_DATASETS: "unit bldgunit | unitvalue | unitnum | apt | apartment | suite"},
    "milepost": {_DATASETS: "milepost | distmarker | milemarker"},
    "low": {
        _MSAG: """low lowhousenum lownum lowrange rangelow lowaddress lowaddr lowadd lo lowhn lowhouse
            housenumlow | from fromaddress fromaddr fromnum fromhousenum rangefrom begin start min"""
    },
    "high": {
        _MSAG: """high highhousenum highnum highrange rangehigh highaddress highaddr highadd hi highhn
            highhouse housenumhigh | to toaddress toaddr tonum tohousenum rangeto end max"""
    },
    "from": {
        _SIDES: """fromaddr fromaddress fromadd from fadd faddr fromhn fradd fraddr add*from addr*from addfrom
            addrfrom fromnum f*add | low lowaddr lowadd"""
    },
    "to": {
        _SIDES: """toaddr toaddress toadd to tadd taddr tohn add*to addr*to addto addrto tonum t*add
            | high highaddr highadd"""
    },
    "parity": {
        _MSAG + _SIDES: "parity oddeven oe",
        _MSAG: "oddevenindicator oeb eo eob evenodd oddevenboth oddoreven oeind",
    },
    "valid": {_SIDES: "valid validation"},
    # Street names: the legacy parts
    "pre_dir": {
        _PLAIN: """predir predirection predirectional prefixdir prefixdirection prefixdirectional prd
            streetprefixdirectional streetprefixdirection streetpredir streetpredirection dirprefix
            streetpredirectional streetnamepredirectional stnpredir dirpre directionprefix leadingdirection
            | dir di streetdir streetdirection stdir | fspredir""",
        GIS_DATASETS: "lstpredir lgcypredir legacystreetnamepredirectional legacypredir",
    },
    "pre_type": {
        _PLAIN: "pretype pretyp prefixtype stp streetpretype streetnamepretype stnpretyp stnpretype",
        GIS_DATASETS: "lgcypretyp lgcypretype lstpretyp",
    },
    "street": {
        _PLAIN: """streetname street strname streetnm stnm roadname rdname rd basename
            | road str primaryname""",
        _TABLES: "stname msagstreet msagstreetname | | fullstreetname fullstreet",
        GIS_DATASETS: "lstname lgcystreet legacystreetname legacystreet",
    },
    "street_type": {
        _PLAIN: """streettype sttype sttyp strtype sts posttype postype postyp posttyp suftype suffixtype
            streetposttype streetnameposttype stnpostype stnpostyp streetsuffixtype thoroughfare
            | fspostype""",
        GIS_DATASETS: "lsttyp lsttype lstpostyp lgcytype legacystreetnametype legacystreettype legacytype",
    },
    "post_dir": {
        _PLAIN: """postdir posdir postdirection postdirectional sufdir suffixdir suffixdirection pod
            suffixdirectional dirsuffix dirsuf dirpost streetpostdir streetpostdirectional stnposdir stsufdir
            streetpostdirection streetnamepostdirectional streetsuffixdirectional directionsuffix
            trailingdirection | fsposdir""",
        GIS_DATASETS: "lstposdir lgcysufdir legacystreetnamepostdirectional legacypostdir",
    },
    # Street names: the NG9-1-1 parts, and whole names
    "st_pre_mod": {
        _ROADS + _POINTS: "stpremod | premod premodifier stnpremod prm streetnamepremodifier",
        _ALIASES: "astpremod apremod aliaspremod aprm",
    },
    "st_pre_dir": {_ROADS + _POINTS: "stpredir", _ALIASES: "astpredir apredir aliasprd aprd"},
    "st_pre_type": {_ROADS + _POINTS: "stpretyp stpretype", _ALIASES: "astpretyp apretype aliasstp astp"},
    "st_pre_sep": {
        _ROADS + _POINTS: """stpresep | pretypesep presep stnpresep separatorelement stps
            streetnamepretypeseparator streetnametypeseparator""",
        _ALIASES: "astpresep apresep",
    },
    "st_name": {
        _ROADS + _POINTS: "stname",
        _ALIASES: "astname aliasrd ard | aliasname alias streetname stname",
    },
    "st_post_type": {
        _ROADS + _POINTS: "stpostyp stpostype stposttype",
        _ALIASES: "astpostyp apostype aliassts asts",
    },
    "st_post_dir": {_ROADS + _POINTS: "stposdir stpostdir", _ALIASES: "astposdir aposdir aliaspod apod"},
    "st_post_mod": {
        _ROADS + _POINTS: """stposmod
            | sufmod postmod posmod postmodifier stnposmod pom streetnamepostmodifier""",
        _ALIASES: "astposmod aposmod aliaspom apom",
    },
    "travel_dir": {_DATASETS: "dirtravel directionoftravel"},
    "full_name": {
        GIS_DATASETS: """lgcyfulst lgfullstnm | fullname fullstnm fullstreetname fullstreet fullstr fullstname
            streetfull completestreetname fullroadname stfullname""",
        _CONVERT: "| fullstreetname fullstreet",
    },
    "legacy_full_name": {_CONVERT: "| lgcyfulst"},
    "alt_name1": {_ROADS: "altstname1 altname1 | altname | alias | aliasname"},
    "alt_name2": {_ROADS: "altstname2 altname2"},
    "alt_name3": {_ROADS: "altstname3 altname3"},
    # Whether a record counts
    "status": {
        _DATASETS: f"| | status recordstatus recstatus rowstatus | {' '.join(STATUS_FLAGS)}",
        GIS_LAYERS: "addstatuscode | addressstatus",
    },
    "function_code": {_TABLES: "functioncode functionofchange foc | function"},
    "effective": {_DATASETS: "effective effectdate effectivedate effdate | activedt"},
    "expire": {_DATASETS: "expire expiredate expirationdate expdate | uactivedate"},
    "submit": {_ALL: "submit"},
    "exception_codes": {
        _DATASETS + _ANY_LAYER: "gcexception",
        _DATASETS: "gcexceptions exceptioncodes exceptioncode",
        _ANY_LAYER: "gcexcepti",
    },
    "topo_exception": {_ANY_LAYER: "topoexcept"},
    # Zones and places. On the ESN polygons, ESZ may only number them, and a city may be only the nearest one.
    "esn": {
        _ALL: "esn",
        _DATASETS: "esnnum emergencyservicenum emergencyservicesnum",
        _TABLES + _ROADS + _SIDES + _POINTS: "| esz emergencyservicezone",
        _CONVERT: "| esz",
    },
    "community": {
        _DATASETS: """msagcomm msagcommunity msagcommunityname msagco msagcity mcn
            | community communityname comm commname cmty cmnty cmtyname""",
        _POINTS: "| | msag",
        _TABLES + _ROADS + _SIDES + _POINTS: f"| | | {CITIES}",
    },
    "municipality": {_TOOLS: "incmuni a3 city", _CONVERT: "| municipality muni cityname"},
    "county": {
        _ALL: "county",
        _TABLES: "countyname | countyid | countycode | cnty",
        _TOOLS: "a2",
        _CONVERT: "| countyname",
    },
    "state": {_ALL: "state", _TABLES: "| stateprovince | statecode", _TOOLS: "a1"},
    "country": {_CONVERT: "country"},
    "unincorporated": {_CONVERT: "uninccomm uninccom a4"},
    "neighborhood": {_CONVERT: "nbrhdcomm nbrhdcom a5"},
    "postal_community": {_CONVERT: "postcomm | postalcommunity"},
    "postal_code": {_CONVERT: "zipcode | zip zip5 postalcode"},
    "postal_extension": {_CONVERT: "postcodeex postcode4 zipcode4 phzip4 | zip4"},
    # Telephone service
    "tn": {
        _ALI: """tn telephone telephonenum phone phonenum tel telnum callingnum callingpartynum tnnum
            | ani wtn"""
    },
    "npa": {_ALI: "npa areacode"},
    "nxx": {_ALI: "nxx"},
    "exchange": {_TABLES: "exchg | exch | telephoneexchange"},
    "class_of_service": {_ALI: "classofservice serviceclass cos classofsvc svcclass clssvc | class cls"},
    "carrier": {
        _ALI: "companyid companyid1 coid nenaid | carrier carrierid carriername | telco serviceprovider"
    },
    # The columns from which a table's geometry is made
    "x": {_POINTS: "longitude long lon lng | x pointx xcoord xcoordinate | easting xmeters xfeet"},
    "y": {_POINTS: "latitude lat | y pointy ycoord ycoordinate | northing ymeters yfeet"},
    "wkt": {_DATASETS: "wkt | geometry | geom | thegeom"},
    # Other fields of roads and address points
    "one_way": {_ANY_LAYER: "oneway"},
    "from_level": {_ANY_LAYER: "fromlevel"},
    "to_level": {_ANY_LAYER: "tolevel"},
    "rcl_match": {_ANY_LAYER: "rclmatch"},
    "rcl_side": {_ANY_LAYER: "rclside"},
    "building": {_ANY_LAYER: "building bldgname structure", _CONVERT: "| bldg"},
    "location": {_CONVERT: "addtlloc addtnlloc location"},
    "landmark": {_CONVERT: "landmkname landmarkname | landmark"},
    "longitude": {_CONVERT: "longitude long | lon lng"},
    "latitude": {_CONVERT: "latitude lat"},
    "elevation": {_CONVERT: "elevation elev"},
    "data_uri": {_CONVERT: "adddatauri uriadddata"},
    "shelter": {_CONVERT: "strmsheltr strmshelter"},
    # Boundaries
    "display_name": {
        _CONVERT: "dsplayname agency | displayname agencyname",
        _DIFF: """na?me? dsplayna?me? displayna?me? districtna?me? agencyna?me? zonena?me? eszna?me?
            psapna?me? label district""",
    },
    "service_uri": {_CONVERT: "serviceuri route"},
    "fire": {_SERVICES: "fire"},
    "law": {_SERVICES: "law police"},
    "ems": {_SERVICES: "ems ambulance medical"},
    "psap": {_SERVICES: "psap"},
    # Who maintains a feature
    "discrepancy_agency": {_CONVERT: "discrpagid source | discrepancyagencyid"},
    "updated": {_CONVERT: "| dateupdated lastupdate lastupdated lastediteddate editdate datemodified"},
    "created": {_CONVERT: "initidate createdt | createddate creationdate datecreated"},
    "editor": {_CONVERT: "reveditor updateby | lastediteduser"},
    "comment": {_CONVERT: "comment comments"},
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

# Well-known columns that have nothing to compare. The user is never asked about them.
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

# The well-known columns that can serve as the community if there is no other.
PLACES = re.compile(r".*(post(al)?co(mm|mmunity)?(?!de)|muni|uninc|msag).*")

# Fields that only a NENA or state schema has. Such a schema's city is never its MSAG community.
_STANDARD = re.compile(r"\w*nguid\w*|discrpagid|ng(seg|add)id|neaddressid|roadcluid|siteuid|stpostyp|lstname")


_NUMBER_WORD = re.compile(r"#|number|nbr|(?<![a-z])no(?![a-z])|(?<=house)no$|(?<=phone)no$")


def key(header: str) -> str:
    """A header without its case, spacing and punctuation, and with one spelling of "number"."""
    text = re.sub(r" \(column \d+\)$", "", unicodedata.normalize("NFKD", header)).lower()
    return re.sub(r"[^a-z0-9]", "", _NUMBER_WORD.sub("num", text))


def synonyms_in(scope: str) -> Iterator[tuple[str, str, int]]:
    """Each header that the table has in this scope, with its field and its rank."""
    for field, rows in SYNONYMS.items():
        for words in (words for scopes, words in rows.items() if scope in scopes):
            for rank, group in enumerate(words.split("|")):
                yield from ((word, field, rank) for word in group.split())


def with_sides(word: str, field: str) -> Iterator[tuple[str, str]]:
    """Each way to write a header for the left or the right side, with that side's field."""
    for pattern in [word] if "*" in word else [f"*{word}", f"{word}*"]:
        for mark in ("l", "left", "r", "right"):
            yield pattern.replace("*", mark), f"{field}_{mark[0]}"


def dataset_synonyms(dataset: str) -> list[tuple[str, str, int]]:
    """Each header by which a dataset's column is recognized, with its field and its rank."""
    found = list(synonyms_in(dataset))
    if dataset in _ROADS + _POINTS:
        found += [(word, NG911_PART[part], rank + 1) for word, part, rank in synonyms_in("plain")]
    if dataset in _ROADS:
        found += [(*at, rank) for word, field, rank in synonyms_in("sides") for at in with_sides(word, field)]
    return [(word, field, rank) for word, field, rank in found if field in READABLE[dataset]]


@cache
def _index(dataset: str) -> dict[str, tuple[str, int]]:
    return {word: (field, rank) for word, field, rank in dataset_synonyms(dataset)}


@cache
def header_patterns(scope: str) -> dict[str, str]:
    """For each field of a scope, a regular expression for all of its headers."""
    words: dict[str, list[str]] = {}
    for word, field, _ in synonyms_in(scope):
        words.setdefault(field, []).append(word)
    return {field: f"({'|'.join(own)})" for field, own in words.items()}


def is_header_of(field: str, header: str, scope: str) -> bool:
    return bool(re.fullmatch(header_patterns(scope)[field], key(header)))


def field_of(dataset: str, header: str) -> tuple[str, int] | None:
    """The field that a header names, and the rank of that synonym (0 is the strongest)."""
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
    return any(is_field(dataset, header) for dataset in READABLE) or bool(SUBSCRIBER.fullmatch(key(header)))


def usual_meanings(headers: Sequence[str]) -> dict[str, str]:
    """For each field that the GIS checks use in any layer, the first header that names it."""
    patterns = header_patterns("any_layer")
    places = ("municipality", "county", "state")
    patterns = patterns | {f"{place}_{side}": patterns[place] + side for place in places for side in "lr"}
    pairs = ((meaning, header) for meaning in patterns for header in reversed(headers))
    return {meaning: header for meaning, header in pairs if re.fullmatch(patterns[meaning], key(header))}
