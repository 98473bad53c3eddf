"""The keys by which communities and ESNs are compared."""

import re

from matching.standardize.split_words import plain, split_words, squeeze

TITLES = {"ST": "SAINT", "STE": "SAINTE", "MT": "MOUNT", "FT": "FORT"}
WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:\.0*)?")


def community_key(text: str) -> str:
    words = [word.plain for word in split_words(text)]
    if len(words) > 1:
        words[0] = TITLES.get(words[0], words[0])
    return squeeze(words)


def esn_key(text: str) -> str:
    text = plain(text).strip()
    number = WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text.lstrip("0")
