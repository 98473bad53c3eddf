"""Small template filters for the item screen and batch previews."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import template

from matching.suggest.evidence.failure_wording import short_ids

register = template.Library()
register.filter("short_ids", short_ids, is_safe=True)


@register.filter
def at(mapping: Mapping[str, Any], key: str) -> Any:
    return mapping.get(key)


@register.filter
def signed(count: int) -> str:
    return f"{count:+,}".replace("-", "−") if count else "0"


@register.filter
def any_with(things: Iterable[object], attribute: str) -> bool:
    return any(getattr(each, attribute) for each in things)
