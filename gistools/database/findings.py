"""A validation check (`Check`), and the findings that it yields (`Found`)."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gistools.database.model import GisDatabase
from gistools.database.standard import CannotRun, Rule, Tolerance
from matching.core.map_projection import Shapes
from matching.core.text_arrays import Ints, Texts

Words = str | Texts | Sequence[str]  # one text for all the findings, or one for each


@dataclass(frozen=True, eq=False)
class Found:
    """Any number of findings in one layer. The arrays are all of one length."""

    role: str
    # Features by position; -1 for a finding with no feature. None: one finding, on the layer.
    rows: Ints | None
    # A name or a value, the same for findings that one correction would fix. Items and exceptions are known
    # by it, so it is never reworded.
    subject: Words
    message: Words
    others: Ints | None = None  # the other feature of each, or -1
    other_role: str = ""  # if the other features are in another layer
    mutual: bool = False  # yield each pair once, and the other feature gets the same finding
    where: Shapes | None = None  # in feet. By default, and where None, the feature's own geometry
    case: str = ""  # one of the check's `cases`
    details: str = ""  # values, never a sentence, that tell apart findings on a layer with one subject


@dataclass(frozen=True)
class Check:
    name: str
    title: str  # a short noun phrase, such as "Overlapping address ranges"
    # A template with {subject} and {layer}, or a function of the subject, the layer and the community.
    item_wording: str | Callable[[str, str, str], str]
    meaning: str
    fix: str
    find: Callable[[GisDatabase, Rule], Iterable[Found | CannotRun]]
    tolerances: tuple[Tolerance, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)  # with defaults; read them from `rule.options`
    cases: tuple[str, ...] = ()  # kinds of finding to which a standard may give their own severity or code
    topo_exceptions: tuple[str, ...] = ()  # the values of TopoExcept that exempt a feature
    in_effect_only: bool = False  # skip expired and future features, which may overlap their replacements
    sees_all: bool = False  # also check features whose SUBMIT is N. Exception code 999 is always skipped

    def item_title(self, subject: str, layer: str, community: str = "") -> str:
        """The title for this check's findings that share a subject and a layer."""
        if not subject:
            return f"{self.title} in the layer {layer}"
        if isinstance(self.item_wording, str):
            return self.item_wording.format(subject=subject, layer=layer)
        return self.item_wording(subject, layer, community)
