"""The evidence on whether two similar names are one street."""

from functools import cached_property
from statistics import median

from matching.core.spans import Span, Zone
from matching.suggest.corrections.correction import Revision, changed
from matching.suggest.evidence.failure_wording import listed_datasets
from matching.suggest.evidence.name_similarity import ABBREVIATED, Likeness
from matching.suggest.evidence.street_candidates import ALIAS, ITS_ALIAS
from matching.suggest.evidence.street_records import StreetRecords

# What each piece of evidence is worth, in one-letter typos.
HAS_NUMBER, HAS_MOST, HAS_POINT, IN_ZONE = 2.0, 1.0, 0.7, 0.5
SEVERAL = 3  # addresses; as many as this under one name look more like a street than a typo
MANY = 10
ALONG = 600.0  # feet; a house farther than this from a road is not on it
MOST = 0.8
AUTHORITY = "Only the addressing authority can say which name is official."
NOT_A_TYPO = "The difference between the names is unlikely to be a typing error."
TWIN_NAMES = "The names differ only in street type, directional or modifier, as two real streets often do."


class NameEvidence:
    """The evidence on whether a street, in one community, is really another street with a similar name."""

    def __init__(
        self, street: StreetRecords, records: list[Span], other: StreetRecords, like: Likeness
    ) -> None:
        self.street, self.records, self.other, self.like = street, records, other, like
        self.ours = list(dict.fromkeys(record.dataset for record in records))
        self.theirs = [name for name in street.streets.loaded if not other.lacks(name, records[0])]
        self.fitting = {record for record in records if self._fits(record)}
        self.addresses = len({_numbers(record) for record in records if not record.is_empty})
        self.shared_numbers = len(set(map(_numbers, self.fitting)))
        self.share = self.shared_numbers / max(self.addresses, 1)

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
        """Why they are two streets, where the GIS shows that they are."""
        name = self.other.name_for("centerlines")
        both_drawn = "centerlines" in self.ours and "centerlines" in self.theirs
        # One segment may be misspelled, but a name that other datasets use too is a street of its own.
        if both_drawn and (len(self.ours) > 1 or (self.like.twin and not self._placings)):
            return f"{name} has a similar name, but each street has its own centerlines."
        if self._placings and (feet := median(feet for feet, _ in self._placings.values())) > ALONG:
            return f"{name} has a similar name, but it is {feet:,.0f} feet away."
        if self.like.twin and 2 * self._belonging < len(self._placings):
            return f"{name} has a similar name, but the address points are not along that street."
        return ""

    @property
    def _belonging(self) -> int:
        return sum(belongs for _, belongs in self._placings.values())

    def is_far(self, record: Span) -> bool:
        return record in self._placings and self._placings[record][0] > ALONG

    @property
    def _proven(self) -> bool:
        """Whether the points with one name are along the other's centerline, allowing a few exceptions."""
        placed, belonging = len(self._placings), self._belonging
        enough = not self.like.twin and belonging >= max(SEVERAL, placed / 2)
        return bool(placed) and (enough or belonging >= MOST * placed)

    @cached_property
    def _points_there(self) -> int:
        """How many of its addresses the other street has a point for."""
        addresses = {_numbers(record): record for record in self.records if not record.is_range}
        return sum(self.other.includes("points", record) for record in addresses.values())

    @cached_property
    def concern(self) -> str:
        """Why renaming this street to the other needs review, or a blank if the rename is confident."""
        like, several, proven = self.like, self.addresses >= SEVERAL, self._proven
        if self.other_zone:
            name, esn = self.other.name_for(self.ours[0]), self.other_zone.esn
            return f"{name} has these house numbers, but with a different ESN ({esn or 'blank'})."
        if like is ITS_ALIAS:
            return f"The GIS uses one name for the street and lists the other as an alias. {AUTHORITY}"
        if self.is_drawn_elsewhere:
            return (
                "The GIS has this street name and these house numbers in another community, so the name "
                "may be correct."
            )
        if len(self.ours) > 1:
            # Telephones and points often take their names from one list, and so share its typos.
            shared_typo = (
                self.ours == ["ali", "points"] and len(self.theirs) == 4 and proven and not like.twin
            )
            if not shared_typo:
                ours, theirs = listed_datasets(self.ours), listed_datasets(self.theirs or ["centerlines"])
                return f"The current name is in {ours}, and the suggested name is in {theirs}. {AUTHORITY}"
        if not self.theirs:
            return "The similar name is in another community, so it may be a different street."
        if several and self.share < (0.5 if self.theirs != ["points"] else 0.3):
            return f"{self.other.name_for(self.ours[0])} includes too few of these house numbers."
        if self.ours == ["ali"]:
            return self._concern_about_telephones()
        if len(set(self.theirs) - set(self.ours)) < 2:
            return f"There is no third dataset with either name to break the tie. {AUTHORITY}"
        if self.theirs == ["ali", "points"] and "msag" in self.street.streets.loaded:
            return f"The MSAG has neither name. {AUTHORITY}"
        if self.ours == ["msag"]:
            return "" if like.close and not like.twin else NOT_A_TYPO
        if not proven:
            if self._placings or "points" not in {*self.ours, *self.theirs} or like.twin or not like.close:
                return "Too few address points with one name are along the centerline with the other name."
            drawn = self.street.streets.shapes([r for r in self.records if r.dataset != "ali"][:1])
            return "No address point shows that the two names are the same street." if any(drawn) else ""
        if like.twin and self.ours == ["points"] and not self._fills_gaps():
            return TWIN_NAMES
        abbreviated = like.short_form and like.distance <= ABBREVIATED
        return "" if like.close or abbreviated or self._belonging >= SEVERAL else NOT_A_TYPO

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

    def _concern_about_telephones(self) -> str:
        like, several = self.like, self.addresses >= SEVERAL
        if like is ALIAS:
            return ""
        # A name that the imported ALI never uses, and that has many of these numbers, is this street's.
        in_use = self.street.streets.tables["ali"].has_in(self.other.key, self.records[0].community)
        if not like.close and (self.shared_numbers < MANY or in_use):
            return NOT_A_TYPO
        # In a grid every street has a 101. If the other has points, some should be at these numbers.
        if (
            several
            and "points" in self.theirs
            and self._points_there < (self.shared_numbers / 2 if like.twin else 1)
        ):
            return f"{self.other.name_for('ali')} has few or no address points with these house numbers."
        if several and like.twin and "msag" not in self.theirs:
            return TWIN_NAMES
        return ""

    @property
    def reasons(self) -> tuple[str, ...]:
        name = self.other.name_for(self.ours[0])
        reasons = [self.like.reason]
        if self.shared_numbers:
            share = (
                "all of these"
                if self.shared_numbers >= self.addresses
                else f"{self.shared_numbers:,} of these {self.addresses:,}"
            )
            reasons.append(f"{name} includes {share} house numbers.")
        if belonging := self._belonging:
            verb = "is" if belonging == 1 < len(self._placings) else "are"
            some = (
                "The" if belonging == len(self._placings) else f"{belonging:,} of the {len(self._placings):,}"
            )
            reasons.append(
                f"{some} address points with one name {verb} along the centerline with the other name."
            )
        return tuple(reasons)

    def revisions(self, records: list[Span]) -> list[Revision]:
        """Renames the records, without duplicating a point or an MSAG row that the other street has."""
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
