"""What the review tests share: reading a page, and deciding by form, REST, spreadsheet or key."""

import html
import io
import re
from datetime import date
from urllib.parse import urlencode

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import strip_tags

from tests.support.builder import msag, point, road, tn
from tests.support.datasets import load

MARKUP = "<img src=x>"


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(strip_tags(response.text.replace("><", "> <"))).split())


def change_settings(jurisdiction, **changes):
    jurisdiction.settings |= changes
    jurisdiction.save()


def text_of(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", response.text)).split())


def send(client, item, query="", **fields):
    return client.post(f"{item.get_absolute_url()}decide/{query}", fields)


def record(dataset, action, **says):
    return urlencode({"dataset": dataset, "action": action, **says})


J = "/api/v1/jurisdictions/county/"


def post(api, url, status, **body):
    answer = api.post(J + url, body)
    assert answer.status_code == status, answer.text
    return answer.json()


FILLED = {
    "MAGNOLA": {"Decision": "accept", "Note": "Per the sign, año 2"},
    "OLD MILL": {"Decision": "alias", "New street": "OAK AVE"},
    "PEÑA": {"Decision": "except", "Code": "no_road", "Expires": date(2099, 3, 4)},
    "QUARRY": {"Decision": "correct", "New street": "OAK AVE", "New number": 11},
}


def filled_in(api, filled=FILLED):
    book = openpyxl.load_workbook(io.BytesIO(api.get(f"{J}spreadsheet/?status=open").getvalue()))
    header, *rows = book["Queue"].rows
    for row in rows:
        cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
        for text, values in filled.items():
            for name, value in values.items() if text in cells["Item"].value else ():
                cells[name].value = value
                cells[name].number_format = "m/d/yyyy" if isinstance(value, date) else "General"
    return book


def as_xlsx(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def preview(api, content):
    file = SimpleUploadedFile("queue.xlsx", content)
    return api.post(f"{J}spreadsheet/preview/", {"file": file}, format="multipart").json()


OPEN = "?comparison=ali_centerline&status=open"


def press(page, key):
    """A key that leads to another page."""
    with page.expect_navigation():
        page.keyboard.press(key)


def two_items(county):
    """The first one's suggestion adds a point that no range includes. The second one's is harmless."""
    elm = road("ELM ST", (1, 49)), msag("ELM ST", 1, 99, "O"), point("5 ELM ST"), *[tn("61 ELM ST")] * 2
    maple = road("MAPLEWOOD AVE", (1, 99)), point("7 MAPLEWOOD AVE"), tn("7 MAPLEWOD AVE")
    return list(load(county, *elm, *maple).items.filter(comparison="ali_point"))
