"""Making users' text safe where one line of valid Unicode is needed: in a name, or in the log."""

import logging
import re

# Control characters, line breaks, marks that reverse the direction of text, and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def one_line(text: str) -> str:
    return _UNSAFE.sub("\ufffd", text)


class LogFormatter(logging.Formatter):
    """Indents every line of an entry but the first, so that quoted text cannot look like another entry."""

    def format(self, record: logging.LogRecord) -> str:
        lines = super().format(record).split("\n")
        return "\n    ".join(_UNSAFE.sub(lambda found: ascii(found[0])[1:-1], line) for line in lines)
