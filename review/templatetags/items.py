import re
from collections.abc import Iterable, Mapping
from typing import Any

from django import template

register = template.Library()

NGUID = re.compile(r"urn:emergency:uid:gis:(\w+:[^:\s]+):[\w.-]*\w", re.IGNORECASE)


@register.filter(is_safe=True)
def short_ids(text: str) -> str:
    """An NGUID's layer and local id tell it from the others, and the rest would fill the screen."""
    return NGUID.sub(r"\1", text)


@register.filter
def at(mapping: Mapping[str, Any], key: str) -> Any:
    return mapping.get(key)


@register.filter
def signed(count: int) -> str:
    return f"{count:+,}".replace("-", "−") if count else "0"


@register.filter
def any_with(things: Iterable[object], attribute: str) -> bool:
    return any(getattr(each, attribute) for each in things)
