"""A standard is offered because its file is in the folder."""

import importlib.util
import shutil
from pathlib import Path

import pytest

from fileio.errors import InputError
from gistools import standards

FOLDER = Path(standards.__file__).parent


def package_with(folder, name, text):
    """A copy of the package, with one more file in it."""
    shutil.copytree(FOLDER, folder / "standards")
    (folder / "standards" / name).write_text(text, "utf-8")
    spec = importlib.util.spec_from_file_location("copied_standards", folder / "standards" / "__init__.py")
    package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


def test_a_file_that_is_added_is_offered_after_the_national_standards(tmp_path):
    package = package_with(tmp_path, "atlantis.toml", 'title = "Atlantis"\nextends = "nena"\n')
    assert package.NAMES[:3] == ("nena", "nena2", "atlantis")
    assert set(package.NAMES) == {*standards.NAMES, "atlantis"}
    assert package.choose_standard("Atlantis").title == "Atlantis"
    assert package.load_standard("nena3").name == "nena"


def test_the_common_file_is_not_offered():
    assert "common" not in standards.NAMES
    with pytest.raises(InputError, match="is not a standard"):
        standards.load_standard("common")


def test_a_copy_of_one_of_our_files_works_as_a_users_own(tmp_path):
    own = Path(shutil.copy(FOLDER / "nena.toml", tmp_path / "ours.toml"))
    assert standards.read_standard(own).layers == standards.load_standard("nena").layers
