"""The age of an import in words, and when it is flagged as overdue."""

from datetime import datetime
from typing import Any

from django.utils import timezone

from matching.core.messages import counted

OLD_AFTER = 45  # days: a monthly extract is then overdue


def age(loaded: datetime, warn: bool = True, unit: bool = True) -> dict[str, Any]:
    days = (timezone.localdate() - timezone.localdate(loaded)).days
    words = f"{counted(days, 'day')} ago" if days > 0 else "Today"
    return {"loaded": loaded, "words": words if unit else f"{days:,}", "old": warn and days > OLD_AFTER}
