"""A value in a standard's file, with its location, so that an error can point to it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

from fileio.columns.mapping_file import nearest
from fileio.errors import BadStandard

T = TypeVar("T")
_WANTED = {
    str: 'text in quotes, such as "this"',
    bool: "true or false, without quotes",
    list: 'a list, such as ["this", "that"]',
    dict: "a table, with its settings under a [heading]",
    float: "a number that is not negative, without quotes",
}


@dataclass(frozen=True)
class TomlValue:
    value: Any
    file: str
    path: tuple[str, ...] = ()

    def error(self, what: str) -> BadStandard:
        place = f"{self.file}, {'.'.join(self.path)}" if self.path else self.file
        return BadStandard(f"{place}: {what}")

    def of(self, kind: type[T]) -> T:
        value = float(self.value) if kind is float and type(self.value) is int else self.value
        if not isinstance(value, kind) or (isinstance(value, float) and not 0 <= value < float("inf")):
            raise self.error(f"This value must be {_WANTED[kind]}.")
        return value

    def get(self, name: str, default: Any = None) -> "TomlValue":
        value = self.of(dict).get(name, default)
        if value is None:
            raise self.error(f'"{name}" is missing. Add a line that starts with: {name} =')
        return TomlValue(value, self.file, (*self.path, name))

    def items(self) -> dict[str, "TomlValue"]:
        """The table's items, except those set to false, which is how a file removes what it inherits."""
        return {name: self.get(name) for name, value in self.of(dict).items() if value is not False}

    def with_only(self, names: Collection[str], what: str = "a setting that is allowed here") -> "TomlValue":
        for name in self.of(dict):
            self.known(name, names, what)
        return self

    def known(self, word: str, choices: Collection[str], what: str) -> str:
        if word not in choices:
            raise self.error(f'"{word}" is not {what}. {nearest(word, choices) if choices else ""}'.strip())
        return word

    def words(self, choices: Collection[str] | None = None, what: str = "") -> tuple[str, ...]:
        values = [self.value] if isinstance(self.value, str) else self.of(list)
        words = tuple(TomlValue(value, self.file, self.path).of(str) for value in values)
        return words if choices is None else tuple(self.known(word, choices, what) for word in words)
