"""Corrections for a street that one dataset spells in its own way."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from statistics import median

from matching.advice.candidates import ALIAS, namesakes, odd_names, similar_names
from matching.advice.corrections import RENAME, Correction, Revision, changed, explanation
from matching.advice.similarity import ABBREVIATED, Likeness
from matching.advice.streets import Street
from matching.advice.wording import listed_datasets, the
from matching.spans import Span, Zone

KEPT = 3
# What each piece of evidence is worth, in slips of one letter.
HAS_NUMBER, HAS_MOST, HAS_POINT, IN_ZONE = 2.0, 1.0, 0.7, 0.5
CLEAR_LEAD = 0.6
SEVERAL = 3  # addresses; as many as this under one name look more like a street than a slip
MANY = 10
ALONG = 600.0  # feet; a house farther than this from a road is not on it
MOST = 0.8
AUTHORITY = "Only the addressing authority can say which spelling is right."


class Pairing:
    """The evidence on whether a street, in one community, is really another street with a similar name."""

    def __init__(self, street: Street, records: list[Span], other: Street, like: Likeness) -> None:
        self.street, self.records, self.other, self.like = street, records, other, like
        self.ours = list(dict.fromkeys(record.dataset for record in records))
        self.theirs = [name for name in street.streets.loaded if not other.lacks(name, records[0])]
        self.fitting = {record for record in records if self._fits(record)}
        self.addresses = len({_numbers(record) for record in records if not record.is_empty})
        self.held = len(set(map(_numbers, self.fitting)))
        self.share = self.held / max(self.addresses, 1)

    def _fits(self, record: Span) -> bool:
        """Whether the other street has the record's numbers, in its zone, in another dataset."""
        if not record.is_range:
            includes = self.other.includes
            ranged = includes("centerlines", record) or includes("msag", record)
            return ranged or (record.dataset == "ali" and includes("points", record))
        datasets = [name for name in self.street.streets.loaded if name != record.dataset]
        return any(
            span.shares_a_number(record) and span.in_zone(record)
            for name in datasets
            for span in self.other.of(name)
        )

    @cached_property
    def other_zone(self) -> Zone | None:
        """The one ESN that the other street has these numbers under, where it has none of them under theirs.

        A provider has to guess the ESN of a name that the MSAG lacks. But streets that really are two
        often share their numbers, so this counts only for a name that is hardly another.
        """
        if self.fitting or not (self.like.short_form or (self.like.close and not self.like.twin)):
            return None
        zones = {
            span.zone
            for span in self.other.of("centerlines") or self.other.of("msag")
            if span.in_community(self.records[0]) and any(map(span.shares_a_number, self.records))
        }
        return zones.pop() if len(zones) == 1 else None

    @property
    def both_in_use(self) -> bool:
        """Whether several datasets have the two names side by side, as they would two streets."""
        unlike = self.like.twin or not (self.like.close or self.like.short_form)
        return unlike and len(self.ours) > 1 and set(self.ours) <= set(self.theirs)

    @cached_property
    def _zones(self) -> set[Span]:
        datasets = [name for name in self.theirs if name != "ali"][:1]
        return set({span.zone: span for name in datasets for span in self.other.of(name)}.values())

    def score(self, record: Span) -> float:
        fits = record in self.fitting
        in_zone = fits or any(span.in_zone(record) for span in self._zones)
        has_point = fits and record.dataset == "ali" and self.other.includes("points", record)
        evidence = HAS_NUMBER * fits + HAS_MOST * self.share + HAS_POINT * has_point + IN_ZONE * in_zone
        return evidence + HAS_MOST * bool(self.other_zone) - self.like.distance

    @cached_property
    def _placings(self) -> dict[Span, tuple[float, bool]]:
        """How far each point of one name is from the other's centerline, and whether it belongs there."""
        ours, theirs = self.street, self.other
        if "points" in self.ours and "centerlines" in self.theirs:
            points, road = [record for record in self.records if record.dataset == "points"], theirs
        elif "centerlines" in self.ours:
            sides = [record for record in self.records if record.side]
            points = [p for p in theirs.of("points") if not theirs.includes("centerlines", p)]
            points, road = [p for p in points if any(map(p.shares_a_number, sides))], ours
        else:
            return {}
        road.frontage.locate(points)
        placings = {}
        for point in points:
            for nearest in road.frontage.nearest(point)[:1]:
                sides = [side for side in road.at("centerlines", point) if side.in_zone(point)]
                belongs = bool(sides) and nearest.feet <= ALONG and road.frontage.is_well_placed(point, sides)
                placings[point] = nearest.feet, belongs
        return placings

    @cached_property
    def apart(self) -> str:
        """Why they are two streets, where the map shows that they are."""
        name = self.other.name_for("centerlines")
        both_drawn = "centerlines" in self.ours and "centerlines" in self.theirs
        # One segment may be misspelled, but a name that other datasets use too is a street of its own.
        if both_drawn and (len(self.ours) > 1 or (self.like.twin and not self._placings)):
            return f"{name} has a similar name, but each has its own centerlines."
        if self._placings and (feet := median(feet for feet, _ in self._placings.values())) > ALONG:
            return f"{name} has a similar name, but it is {feet:,.0f} feet away."
        if self.like.twin and 2 * self._belonging < len(self._placings):
            return f"{name} has a similar name, but the address points do not lie along it."
        return ""

    @property
    def _belonging(self) -> int:
        return sum(belongs for _, belongs in self._placings.values())

    def is_far(self, record: Span) -> bool:
        return record in self._placings and self._placings[record][0] > ALONG

    @property
    def _proven(self) -> bool:
        """Whether the points of one name lie along the other. A real street has some stray points too."""
        placed, belonging = len(self._placings), self._belonging
        enough = not self.like.twin and belonging >= max(SEVERAL, placed / 2)
        return bool(placed) and (enough or belonging >= MOST * placed)

    @cached_property
    def _points_there(self) -> int:
        """How many of its addresses the other street has a point for."""
        addresses = {_numbers(record): record for record in self.records if not record.is_range}
        return sum(self.other.includes("points", record) for record in addresses.values())

    @cached_property
    def doubt(self) -> str:
        """What is missing before this street can be given the other's name with confidence."""
        like, several, proven = self.like, self.addresses >= SEVERAL, self._proven
        if self.other_zone:
            name, esn = self.other.name_for(self.ours[0]), self.other_zone.esn
            return f"{name} has these numbers, but under another ESN ({esn or 'a blank'})."
        if self.is_drawn_elsewhere:
            return "The GIS has this name and these numbers in another community, so the name may be right."
        if len(self.ours) > 1:
            # Telephones and points often take their names from one list, and so share its slips.
            shared_slip = (
                self.ours == ["ali", "points"] and len(self.theirs) == 4 and proven and not like.twin
            )
            if not shared_slip:
                ours, theirs = listed_datasets(self.ours), listed_datasets(self.theirs or ["centerlines"])
                return f"One name is in {ours}, and the other in {theirs}. {AUTHORITY}"
        if not self.theirs:
            return "The similar name is in another community, so it may be another street."
        if several and self.share < (0.5 if self.theirs != ["points"] else 0.3):
            return f"{self.other.name_for(self.ours[0])} has few of these numbers."
        if self.ours == ["ali"]:
            return self._doubt_about_telephones()
        if len(set(self.theirs) - set(self.ours)) < 2:
            return f"No third dataset has either name. {AUTHORITY}"
        if self.theirs == ["ali", "points"] and "msag" in self.street.streets.loaded:
            return f"The MSAG has neither name. {AUTHORITY}"
        if self.ours == ["msag"]:
            return "" if like.close and not like.twin else "The names differ by more than a slip."
        if not proven:
            if self._placings or "points" not in {*self.ours, *self.theirs} or like.twin or not like.close:
                return "Too few address points of one name lie along the centerline of the other."
            drawn = self.street.streets.shapes([r for r in self.records if r.dataset != "ali"][:1])
            return "No address point shows that they are one street." if any(drawn) else ""
        if like.twin and self.ours == ["points"] and not self._fills_gaps():
            return "The names differ as those of two neighboring streets often do."
        abbreviated = like.short_form and like.distance <= ABBREVIATED
        return (
            ""
            if like.close or abbreviated or self._belonging >= SEVERAL
            else "The names differ by more than a slip."
        )

    @cached_property
    def is_drawn_elsewhere(self) -> bool:
        """Whether the name is a real street in another community, and has some of these numbers there."""
        layers = [
            name for name in ("centerlines", "points") if name not in self.ours and self.street.has(name)
        ]
        return any(
            span.shares_a_number(record)
            for name in layers
            for span in self.street.of(name)
            for record in self.records
        )

    def _fills_gaps(self) -> bool:
        """Whether the other street has telephones at these numbers, and no points for them."""
        return not self._points_there and all(self.other.includes("ali", each) for each in self.records)

    def _doubt_about_telephones(self) -> str:
        like, several = self.like, self.addresses >= SEVERAL
        if like is ALIAS:
            return ""
        # A name that the ALI never uses, and that has many of these numbers, is this street's.
        if not like.close and not (self.held >= MANY and "ali" not in self.theirs):
            return "The names differ by more than a slip."
        # In a grid every street has a 101. If the other has points, some should be at these numbers.
        if several and "points" in self.theirs and self._points_there < (self.held / 2 if like.twin else 1):
            return f"{self.other.name_for('ali')} has few address points at these numbers, or none."
        if several and like.twin and "msag" not in self.theirs:
            return "The names differ as those of two neighboring streets often do."
        return ""

    @property
    def reasons(self) -> tuple[str, ...]:
        name = self.other.name_for(self.ours[0])
        reasons = [self.like.reason]
        if self.held:
            share = (
                "all of these"
                if self.held >= self.addresses
                else f"{self.held:,} of these {self.addresses:,}"
            )
            reasons.append(f"{name} includes {share} numbers.")
        if belonging := self._belonging:
            some = (
                "The" if belonging == len(self._placings) else f"{belonging:,} of the {len(self._placings):,}"
            )
            reasons.append(f"{some} address points of one name lie along the centerline of the other.")
        return tuple(reasons)

    def revisions(self, records: list[Span]) -> list[Revision]:
        """A point or an MSAG row that the other street has already is not made into a second one."""
        other, streets, revisions = self.other, self.street.streets, []
        names = {dataset: other.name_for(dataset) for dataset in self.ours}
        for record in records:
            renamed = record.renamed(other.key, names[record.dataset])
            if record.dataset == "msag" and not record.is_empty:
                if not record.without(row for row in other.of("msag") if row.in_zone(record)):
                    revisions.append(Revision(record, ()))
                    continue
            elif record.dataset == "points" and any(
                point.in_zone(record)
                and (point.suffix, streets.unit(point)) == (record.suffix, streets.unit(record))
                for point in other.at("points", record)
            ):
                continue
            revisions.append(changed(record, renamed))
        return revisions


def _numbers(record: Span) -> tuple[str, int, int]:
    return record.prefix, record.lower, record.upper


class Spelling:
    """One name in one community, with the streets that it may stand for."""

    def __init__(self, street: Street, place: Span) -> None:
        streets = street.streets
        records = [span for name in streets.loaded for span in street.of(name) if span.in_community(place)]
        segments = {span.feature for span in records if span.side}
        records += [
            s for s in street.of("centerlines") if s.feature in segments and not s.in_community(place)
        ]
        self.records = records
        self.pairings = [
            Pairing(street, records, streets[key], like)
            for key, like in similar_names(streets, records[0].name, place.community).items()
            if key != street.key and streets[key].datasets  # it may be renamed by now
        ]
        self._ranked: dict[Span, list[Pairing]] = {}

    @classmethod
    def of(cls, street: Street, place: Span) -> "Spelling":
        return street.once((Spelling, place.community), lambda: cls(street, place))

    def ranked(self, record: Span) -> list[Pairing]:
        """The likeliest streets for one record, best first."""
        if len(self.pairings) < 2:
            return self.pairings
        if record not in self._ranked:
            self._ranked[record] = sorted(self.pairings, key=lambda each: -each.score(record))[:KEPT]
        return self._ranked[record]

    def _doubt(self, record: Span, pairing: Pairing) -> str:
        if pairing.apart or pairing.doubt:
            return pairing.apart or pairing.doubt
        if pairing.is_far(record):
            return f"The address point is far from {pairing.other.name_for(record.dataset)}."
        rival = next((each for each in self.ranked(record) if each is not pairing and not each.apart), None)
        if rival and pairing.score(record) - rival.score(record) < CLEAR_LEAD:
            return f"{rival.other.name_for(record.dataset)} fits about as well, or better."
        if record not in pairing.fitting and pairing.addresses < SEVERAL and not record.is_empty:
            return f"{pairing.other.name_for(record.dataset)} does not include the number."
        return ""

    @cached_property
    def _sure(self) -> dict[Span, Correction]:
        groups: dict[Pairing, list[Span]] = defaultdict(list)
        for record in self.records:
            for pairing in [each for each in self.ranked(record) if not each.apart][:1]:
                if not self._doubt(record, pairing):
                    groups[pairing].append(record)
        found: dict[Span, Correction] = {}
        for pairing, records in groups.items():
            # A segment has one name, so it changes only if every segment of this name surely does.
            if "centerlines" not in pairing.ours or all(r in records or r.is_empty for r in self.records):
                records = self.records if "centerlines" in pairing.ours else records
                found |= dict.fromkeys(records, self._correction(pairing, records, ()))
        return found

    def _correction(self, pairing: Pairing, records: list[Span], doubts: tuple[str, ...]) -> Correction:
        revisions = pairing.revisions(records)
        return Correction(RENAME, revisions, pairing.reasons, doubts, (pairing.street.key, pairing.other.key))

    def sure(self, record: Span) -> list[Correction]:
        return [self._sure[record]] if record in self._sure else []

    def sure_of(self, other: Street) -> list[Correction]:
        """The confident corrections that would give these records another street's name."""
        return [each for each in dict.fromkeys(self._sure.values()) if each.variant[1] == other.key]  # type: ignore[index]

    def unsure(self, pairing: Pairing, record: Span) -> Correction:
        doubt = self._doubt(record, pairing) or "Not all of the street's records fit that name."

        def work_out() -> Correction:
            whole = pairing.share >= 0.5 or any(each.is_range for each in self.records)
            records = [each for each in self.records if whole or each in pairing.fitting]
            correction = self._correction(pairing, records if pairing.fitting else self.records, (doubt,))
            if zone := pairing.other_zone:  # the name alone would fix nothing
                correction.revisions = [
                    Revision(before, tuple(span.moved_to(zone) for span in after))
                    for before, after in correction.revisions
                ]
            return correction

        return pairing.street.once((pairing, doubt), work_out)


def _misspellings(street: Street, record: Span, target: str) -> list[tuple[Spelling, Pairing]]:
    """Other names in the target that may stand for this street, where fewer datasets use them."""

    def work_out() -> Iterator[tuple[Spelling, Pairing]]:
        keys = list(street.once(odd_names, lambda: odd_names(street.streets, record.name)))
        if street.lacks(target, record):
            pairings = Spelling.of(street, record).pairings
            keys += [each.other.key for each in pairings if len(each.theirs) <= len(each.ours)]
        for other in map(street.streets.__getitem__, dict.fromkeys(keys)):
            if other is not street and not other.lacks(target, record):
                spelling = Spelling.of(other, record)
                yield from ((spelling, each) for each in spelling.pairings if each.other is street)

    return street.once((_misspellings, target, record.community), lambda: list(work_out()))


def name_corrections(street: Street, record: Span, target: str) -> list[Correction]:
    found = Spelling.of(street, record).sure(record) if street.lacks(target, record) else []
    if not found:
        for spelling, _ in _misspellings(street, record, target):
            found += spelling.sure_of(street)
    return found


def name_choices(street: Street, record: Span, target: str) -> list[Correction]:
    """Each similar name that the map does not rule out, in both directions where the datasets are split."""
    backward = {
        pairing.street.key: (pairing, spelling.unsure(pairing, pairing.records[0]))
        for spelling, pairing in _misspellings(street, record, target)
        if not pairing.apart
    }
    found: list[Correction] = []
    if street.lacks(target, record):
        spelling = Spelling.of(street, record)
        for pairing in spelling.ranked(record):
            if (pairing.both_in_use or pairing.is_drawn_elsewhere) and not found:
                found += undecided_name(street, record, target)
            # A street that has address points of its own is never renamed to its twin.
            if pairing.apart or (pairing.both_in_use and "points" in pairing.ours):
                backward.pop(pairing.other.key, None)
            elif pairing.other.has(target):
                ways = [(pairing, spelling.unsure(pairing, record))]
                ways += [backward.pop(pairing.other.key)] if pairing.other.key in backward else []
                ways.sort(key=lambda way: (len(way[0].ours), "centerlines" in way[0].ours))
                found += [correction for _, correction in ways]
    return found + [correction for _, correction in backward.values()]


def likeliest(street: Street, record: Span, target: str) -> list[Pairing]:
    """The similar names of a street that the target lacks, best first."""
    return Spelling.of(street, record).ranked(record) if street.lacks(target, record) else []


def rival_name(street: Street, stretches: list[Span], dataset: str) -> str:
    """A doubt about giving a dataset these numbers, where it may have them already under a similar name."""
    place = stretches[0]
    others = [each.other for each in likeliest(street, place, dataset) if not each.apart]
    others += [pairing.street for _, pairing in _misspellings(street, place, dataset) if not pairing.apart]
    for other in others:
        for span in other.of(dataset):
            if span.in_community(place) and any(map(span.shares_a_number, stretches)):
                return f"{span.name} has these numbers in {the(dataset)}, and it may be the same street."
    return ""


def undecided_name(street: Street, record: Span, target: str) -> list[Correction]:
    """Where a similar name has the numbers, adding anything under this name would make the mistake worse."""
    for pairing in likeliest(street, record, target):
        if (record in pairing.fitting or pairing.other_zone) and not pairing.apart:
            return [street.once((undecided_name, pairing, target), partial(_question, pairing, target))]
    return []


def _question(pairing: Pairing, target: str) -> Correction:
    ours, theirs = pairing.records[0].name, pairing.other.name_in(target)
    doubts = [f"{theirs} includes these numbers, so decide on the name before you add anything under it."]
    if pairing.is_drawn_elsewhere:
        doubts.append(pairing.doubt)
    elif pairing.both_in_use:
        doubts.append(
            f"{listed_datasets(pairing.ours, capital=True)} have both names, as they would for two streets."
        )
    correction = explanation(f"Decide whether {ours} is the same street as {theirs}", *doubts)
    correction.reasons, correction.values = (pairing.like.reason,), {"street": theirs}
    return correction


def namesake_choices(street: Street, record: Span, target: str) -> list[Correction]:
    """An address may belong on a street that differs from its own only in type or direction."""
    if record.is_range or street.lacks(target, record):
        return []
    found = []
    for key in namesakes(street.streets, street.key, record.community):
        other = street.streets[key]
        if other.includes(target, record) and not street.includes(target, record):
            name = other.name_for(record.dataset)
            records = [each for each in street.at(record.dataset, record) if each.zone == record.zone]
            revisions = [changed(each, each.renamed(key, name)) for each in records]
            doubt = f"{name} has the number in this zone, but it is a street of its own."
            found.append(Correction(RENAME, revisions, (), (doubt,), (street.key, key)))
    return found
