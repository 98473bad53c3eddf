"""The introduction to the API's schema. The settings import this module, so it must not need Django."""

from inspect import getdoc

from fileio import errors
from fileio.limits import LimitError

INTRODUCTION = """\
Send the header `Authorization: Token …` with each request. You can create a token on the API tokens page.

A 400 response has `detail`, which explains the problem to a person, and `code`, which a program can test.
So do 410 (the records were pruned), 413 (the request is too large) and 429 (too many requests).
The wording of `detail` may change, but the codes do not. When fields of the request are invalid or unknown,
the 400 response instead lists the problems under each field's name.

| `code` | Meaning |
|---|---|
"""


def api_description() -> str:
    classes = [each for each in (*vars(errors).values(), LimitError) if hasattr(each, "code")]
    meanings = {each.code: (getdoc(each) or "").partition("\n")[0] for each in classes}
    return INTRODUCTION + "\n".join(f"| `{code}` | {meaning} |" for code, meaning in meanings.items())
