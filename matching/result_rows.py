"""The rows of a comparison's result: each record with its outcome, reason and suggestion."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from matching.compare.outcomes import EXCLUDED, MATCH, NAMES, Verdicts
from matching.core.datasets import Dataset
from matching.core.identity import given_text
from matching.core.text_arrays import Texts, choose, joined, listed, spread, texts
from matching.suggest.evidence.failures import Failures, record_ids
from matching.suggest.suggester import NO_NOTE, FailureNote

LEVELS = ("", "standardized", "exact")
# These are short because nearly every row of a million repeats one.
MATCH_REASONS = ("", "Matches once the spelling is standardized.", "Matches as written.")


def list_records(source: Dataset, target: Dataset, verdicts: Verdicts) -> pd.DataFrame:
    records = source.records
    numbers = ("low", "high", "parity") if source.has_ranges else ("number",)
    given = (
        "row",
        "sheet",
        "tn",
        "id",
        "side",
        *numbers,
        "street",
        "community",
        "esn",
        "class_of_service",
        "carrier",
    )
    lines = records[[name for name in given if name in records]]
    if source.name == "ali" and "tn" not in lines:
        lines.insert(1, "tn", pd.Series(texts(records, "tn")))
    lines = lines.assign(**{name: given_text(records, name) for name in numbers})

    matched = verdicts.outcome == MATCH
    tie = np.zeros(len(records), bool)
    tie[verdicts.ties] = True
    matched_id, matched_side = _holders(verdicts, target)
    return lines.assign(
        outcome=spread(NAMES, verdicts.outcome),
        level=spread(LEVELS, matched.astype(np.int64) + verdicts.exact),
        tie=tie & matched,
        matched_id=matched_id,
        matched_side=matched_side,
        **({"gaps": _gaps(verdicts)} if source.has_ranges else {}),
    )


def with_notes(
    lines: pd.DataFrame,
    source: Dataset,
    verdicts: Verdicts,
    failures: Failures,
    notes: Sequence[FailureNote],
) -> pd.DataFrame:
    which = np.zeros(len(lines), np.int64)
    which[failures.records] = failures.which + 1
    reasons, causes, suggestions, confident, streets, _ = zip(NO_NOTE, *notes, strict=True)
    codes = np.where(verdicts.outcome == MATCH, 1 + verdicts.exact, which + len(MATCH_REASONS))
    reason = spread([*MATCH_REASONS, *reasons], codes)
    return lines.assign(
        reason=choose(verdicts.outcome == EXCLUDED, texts(source.records, "excluded"), reason),
        cause=spread(causes, which),
        suggested_street=spread(streets, which),
        suggestion=spread(suggestions, which),
        confident=np.array(confident)[which],
    )


def _holders(verdicts: Verdicts, target: Dataset) -> tuple["pd.Series[str]", Texts]:
    """For each source record, the ids and sides of the target records that it matched."""
    ids, sides = record_ids(target.records), texts(target.records, "side")
    several = {tuple(holders): 0 for holders in verdicts.others.values()}
    involved = sorted({holder for holders in several for holder in holders})
    id_of = dict(zip(involved, ids.take(involved).tolist(), strict=True))
    side_of = dict(zip(involved, listed(sides[involved]), strict=True))
    joined_ids = ["; ".join(id_of[holder] for holder in holders) for holders in several]
    joined_sides = ["; ".join(filter(None, map(side_of.get, holders))) for holders in several]

    # The values are the target's own ids, then the joined lists of ids, then a blank for no match.
    several = {holders: at for at, holders in enumerate(several, len(ids))}
    chosen = verdicts.holder.copy()
    chosen[list(verdicts.others)] = [several[tuple(holders)] for holders in verdicts.others.values()]
    all_ids = joined(ids, [*joined_ids, ""])
    side_codes = np.append(sides.codes, np.arange(len(several) + 1) + len(sides.categories))
    all_sides = spread([*sides.categories, *joined_sides, ""], side_codes[chosen])
    return pd.Series(all_ids.take(chosen % len(all_ids)), dtype="str"), all_sides


def _gaps(verdicts: Verdicts) -> Texts:
    codes = np.zeros(len(verdicts.outcome), np.int64)
    codes[list(verdicts.gaps)] = np.arange(len(verdicts.gaps)) + 1
    lists = ["; ".join(_gap(*gap) for gap in gaps) for gaps in verdicts.gaps.values()]
    return spread(["", *lists], codes)


def _gap(low: int, high: int) -> str:
    return str(low) if low == high else f"{low}–{high} {'odd' if low % 2 else 'even'}"
