"""Small random counties in which everything agreed, until faults were planted, often several on a street."""

import math
import random

from tests.support.builder import msag, point, road, tn, zone

NAMES = ["BARTON ST", "BARTON AVE", "HAWTHORNE RD", "MAPLEWOOD DR", "SYCAMORE LN"]
BLOCKS, LENGTH, APART = 3, 800, 700
ENDS = ("from_l", "to_l", "from_r", "to_r")


def faulty_county(seed):
    rng = random.Random(seed)
    # The zone line may follow the cross streets, or cut across the blocks.
    line = LENGTH * rng.choice([1, 2, 1.4])
    records = [record for at, name in enumerate(NAMES) for record in _street(rng, name, at * APART, line)]
    for _ in range(rng.randint(4, 9)):
        name = rng.choice(NAMES)
        rng.choice(FAULTS)(rng, [(dataset, row) for dataset, row in records if row.get("street") == name])
    zones = zone(1, -999, -999, line, 9999), zone(2, line, -999, 9999, 9999)
    return [record for record in records if record[1]] + list(zones) * (rng.random() < 0.75)


def _street(rng, name, y, line):
    bend = rng.choice([0, 120])

    def place(x, aside=0):
        return x, y + bend * math.sin(x / 300) + aside

    for block in range(BLOCKS):
        start, low = block * LENGTH, block * 100
        esn = 1 if start + LENGTH / 2 < line else 2
        shape = [place(start + step) for step in range(0, LENGTH + 1, 100)]
        yield road(name, (low + 1, low + 99), (low + 2, low + 98), esn=esn, line=shape)
        yield msag(name, low + 1, low + 99, esn=esn)
        for number in rng.sample(range(low + 1, low + 99), rng.randint(2, 7)):
            aside = rng.choice([40, 90, 200]) * (1 if number % 2 else -1)
            yield point(f"{number} {name}", esn=esn, at=place(number * LENGTH / 100, aside))
            yield from [tn(f"{number} {name}", esn=esn) for _ in range(rng.choice([0, 1, 1, 2]))]


def _some(rng, records, *datasets):
    """All of a street's rows in these datasets, or about half of them."""
    share = rng.choice([0.5, 1])
    return [row for dataset, row in records if dataset in datasets and rng.random() < share]


def _datasets(rng):
    return rng.sample(["ali", "msag", "centerlines", "points"], rng.choice([1, 1, 2]))


def _misspell(rng, records):
    for row in _some(rng, records, *_datasets(rng)):
        row["street"] = row["street"][:3] + row["street"][4:]


def _rezone(rng, records):
    part, value = rng.choice([("esn", 1), ("esn", 2), ("esn", 3), ("community", "ROFF")])
    for row in _some(rng, records, *_datasets(rng)):
        row.update({field: value for field in row if field.startswith(part)})


def _drop(rng, records):
    for row in _some(rng, records, rng.choice(["msag", "msag", "centerlines", "points"])):
        row.clear()


def _spoil_ranges(rng, records):
    for row in _some(rng, records, "centerlines")[:2]:
        from_l, to_l, from_r, to_r = (row[end] for end in ENDS)
        shorter, longer = (from_l, from_l + 20, from_r, to_r), (from_l, to_l + 40, from_r, to_r)
        row.update(
            zip(ENDS, rng.choice([shorter, longer, (0, 0, 0, 0), (from_r, to_r, from_l, to_l)]), strict=True)
        )


def _renumber(rng, records):
    for row in _some(rng, records, *rng.choice([["ali"], ["points"]]))[:2]:
        row["number"] = str(int(row["number"]) + rng.choice([1, 100, 1000]))


FAULTS = [_misspell, _rezone, _rezone, _drop, _spoil_ranges, _spoil_ranges, _renumber]
