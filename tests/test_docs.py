import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.generate import NOTICE
from msagsync.cli import COMMANDS

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]
GENERATED = [page for page in PAGES if page.read_text("utf-8").startswith(NOTICE)]
WRITTEN = [page for page in PAGES if page not in GENERATED]


def links(page):
    return re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links(page)]
    assert [(to.name, at) for to, at in targets if not to.exists() or (at and at not in anchors(to))] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {CHECKOUT / name for name, _ in links(PAGES[0])}


def test_the_written_manual_shows_every_command():
    manual = "".join(page.read_text("utf-8") for page in WRITTEN)
    assert [name for name in COMMANDS if not re.search(f"(msagsync |`){name}\\b", manual)] == []


def test_the_written_manual_stays_short():
    words = [word for page in WRITTEN for word in page.read_text("utf-8").split() if re.search(r"\w", word)]
    assert len(words) < 15_000


def test_the_generated_pages_are_current(tmp_path):
    subprocess.run([sys.executable, "-m", "docs.generate", tmp_path], cwd=CHECKOUT, check=True)
    fresh = {page.name: page.read_text("utf-8") for page in tmp_path.iterdir()}
    assert {page.name: page.read_text("utf-8") for page in GENERATED} == fresh, "run: python -m docs.generate"
