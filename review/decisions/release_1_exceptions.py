"""Move release 1's exceptions to the finding ids that do not depend on a message.

Release 1 identified a finding with no NGUID by its message, and stored nothing else that tells such findings
apart. A database migration therefore cannot do this. It runs once, when release 1's validation is first
replaced.
"""

from collections import defaultdict
from collections.abc import Iterable

from review.decisions.finding_identity import Findings, finding_id, has_nguid, place_of
from review.models import Decision

Group = tuple[str, str, str, str]  # check, role, subject, place


def upgrade_exceptions(exceptions: Iterable[Decision], old: Findings, new: Findings) -> None:
    if "details" in old.table or "details" not in new.table:
        return
    before, after = _by_group(old), _by_group(new)
    group_of = {id_: group for group, findings in before.items() for id_, _ in findings}
    for decision in exceptions:
        covered = {cover["id"] for cover in decision.covers}
        successors = {
            id_: _successors(group_of[id_], before, after, covered) for id_ in covered & group_of.keys()
        }
        if successors:
            covers = {
                id_: cover | {"id": id_}
                for cover in decision.covers
                for id_ in successors.get(cover["id"]) or [cover["id"]]
            }
            decision.covers = list(covers.values())
            decision.save(update_fields=["covers"])


def _by_group(findings: Findings) -> dict[Group, list[tuple[str, str]]]:
    """The id and the feature of each finding that has no NGUID."""
    groups = defaultdict(list)
    columns = (
        findings.table[name].tolist() for name in ("check", "role", "subject", "geometry", "id", "feature")
    )
    for check, role, subject, shape, id_, feature in zip(*columns, strict=True):
        if not has_nguid(feature):
            groups[check, role, subject, place_of(shape)].append((id_, feature))
    return groups


def _successors(
    group: Group,
    before: dict[Group, list[tuple[str, str]]],
    after: dict[Group, list[tuple[str, str]]],
    covered: set[str],
) -> list[str]:
    """The new ids of the group's excepted findings. A finding that may be new is left open."""
    check, role, subject, place = group
    if place or group not in after:
        return [finding_id(check, role, "", subject, "", place)]
    if len(after[group]) <= len(before[group]) and all(id_ in covered for id_, _ in before[group]):
        return [id_ for id_, _ in after[group]]
    numbers = {feature for id_, feature in before[group] if id_ in covered}
    numbers -= {"", *(feature for id_, feature in before[group] if id_ not in covered)}
    return [id_ for id_, feature in after[group] if feature in numbers]
