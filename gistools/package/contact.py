"""The contact that a package's metadata names."""

import re
from dataclasses import asdict, dataclass

from fileio.errors import InputError

_ADDRESS = re.compile(r"(.+),\s*([^,]+?),\s*([^,\d]+?),?\s+(\d{5}(?:-\d{4})?)")


@dataclass(frozen=True)
class Contact:
    """A blank part is written as "Unknown" or left out. It is never made up."""

    organization: str = ""
    person: str = ""
    position: str = ""
    address: str = ""
    phone: str = ""
    email: str = ""

    def __post_init__(self) -> None:
        if self.address and not _ADDRESS.fullmatch(self.address):
            raise InputError(
                f'The address "{self.address}" needs a street, a city, a state and a ZIP code, '
                'like this: "100 W 13th St, Ada, OK 74820"'
            )

    @property
    def address_parts(self) -> tuple[str, ...]:
        """The street, city, state and ZIP code."""
        found = _ADDRESS.fullmatch(self.address)
        return found.groups() if found else ("", "", "", "")

    @property
    def lacking(self) -> list[str]:
        """The parts that FGDC requires and that are blank."""
        return [name for name in ("organization", "address", "phone") if not asdict(self)[name]]
