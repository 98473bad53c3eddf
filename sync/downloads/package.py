"""The zip to submit, of the latest GIS under the jurisdiction's standard."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone

from fileio.errors import InputError
from fileio.reports.wording import counted
from gistools.database.standard import CRITICAL
from gistools.package import Contact, write_package
from gistools.validate.run import Validation
from gistools.validate.summary import counts, verdict
from matching.core.messages import Notice
from sync.accounts.jurisdictions import GIS_KINDS
from sync.downloads.store import Made, keep
from sync.jobs import Progress, enqueue
from sync.models import Dataset, Job, Jurisdiction
from sync.runs.datasets import latest_datasets, require_original, withheld_notices
from sync.runs.validations import latest_validation, read_latest_gis

CONTACT = tuple(each.name for each in fields(Contact))
CONTACT_LENGTH = 200  # of each part
REFUSED = "No package can be made"
NOT_ENOUGH = (
    "Approved exceptions do not count here, since the state sees only the data: "
    "mark them in the GIS, as the list of exceptions says, and import it again."
)
MEND = "Mend the GIS and import it again."
NAMED = 5  # kinds of finding, in a refusal


def _gis(jurisdiction: Jurisdiction) -> list[Dataset]:
    return [dataset for kind, dataset in latest_datasets(jurisdiction).items() if kind in GIS_KINDS]


def _require_inputs(jurisdiction: Jurisdiction) -> None:
    if not jurisdiction.standard:
        raise InputError(f"{REFUSED} without a standard. A coordinator can choose one in the settings.")
    if not (datasets := _gis(jurisdiction)):
        raise InputError(f"{REFUSED} until the GIS is imported.")
    for dataset in datasets:
        require_original(dataset, REFUSED)


def critical_findings(jurisdiction: Jurisdiction) -> int:
    """As far as is known, and whether or not exceptions cover them."""
    known = latest_validation(jurisdiction)
    return 0 if known is None or known.outdated else int(known.summary["critical"])


def package_refusal(jurisdiction: Jurisdiction) -> str:
    """Why a job would fail, as far as that is known without one."""
    try:
        _require_inputs(jurisdiction)
    except InputError as error:
        return str(error)
    known = latest_validation(jurisdiction)
    if known is None or not (count := critical_findings(jurisdiction)):
        return ""
    found = counted(count, "critical finding")
    return f"{REFUSED} while the GIS has {found}. {NOT_ENOUGH if known.excepted else MEND}"


def last_contact(jurisdiction: Jurisdiction) -> dict[str, str]:
    job = jurisdiction.jobs.filter(kind="package").first()
    return job.arguments["contact"] if job else dict.fromkeys(CONTACT, "")


def start_package(jurisdiction: Jurisdiction, user: User, given: Mapping[str, str]) -> Job:
    """A part of the contact that is not given stays as it was last time."""
    if refusal := package_refusal(jurisdiction):
        raise InputError(refusal)
    parts = last_contact(jurisdiction) | {name: " ".join(text.split()) for name, text in given.items()}
    return enqueue(jurisdiction, "package", {"contact": asdict(Contact(**parts))}, user)


def package_job(job: Job, progress: Progress) -> dict[str, Any]:
    return keep(job, progress, _make)


def _make(job: Job, scratch: Path, progress: Progress) -> Made:
    jurisdiction, contact = job.jurisdiction, Contact(**job.arguments["contact"])
    _require_inputs(jurisdiction)
    database = read_latest_gis(jurisdiction, scratch, progress)
    path = scratch / "out" / f"{jurisdiction.slug}-{timezone.localdate()}.zip"
    package = write_package(database, path, contact, progress)
    if not package.written:
        raise InputError(_why_not(package.validation, is_input=package.database is database))
    notices = [*package.database.notices, *withheld_notices(_gis(jurisdiction), "packaged")]
    if count := len(package.journal.findings):
        lost = counted(count, "thing")
        notices.append(
            Notice(
                "package_findings",
                f"Packaging left out or could not keep {lost}: see packaging/findings.csv in the zip.",
            )
        )
    if contact.lacking:
        notices.append(
            Notice(
                "no_contact", f'The metadata says "Unknown" for the contact\'s {", ".join(contact.lacking)}.'
            )
        )
    title = f"Submission package: {package.validation.standard.title}"
    return Made(title, path, _gis(jurisdiction), [verdict(package.validation)], notices)


def _why_not(validation: Validation, *, is_input: bool) -> str:
    kinds = counts(validation, ("check", "severity", "layer"))
    named = [
        f"{kind['check']} ({kind['findings']:,}{' in ' * bool(kind['layer'])}{kind['layer']})"
        for kind in kinds[kinds["severity"] == CRITICAL].to_dict("records")
    ]
    found = counted(validation.critical, "critical finding")
    found += f": {', '.join(named[:NAMED])}{', and more' * (len(named) > NAMED)}"
    if is_input:
        return f"{REFUSED} while the GIS has {found}. {MEND}"
    return (
        f"{REFUSED}. The GIS passed, but as a geodatabase that is read with no mapping it has {found}. "
        "Write it as one with `msagsync convert`, and import that."
    )
