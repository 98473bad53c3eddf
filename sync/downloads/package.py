"""The submission package: a zip of the latest GIS in the form that the jurisdiction's standard requires."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone

from fileio.errors import InputError, NotAvailable
from gistools.database.standard import CRITICAL
from gistools.package import Contact, write_package
from gistools.validate.run import Validation
from gistools.validate.summary import counts, verdict
from matching.core.messages import Notice, counted
from sync.accounts.jurisdictions import GIS_KINDS
from sync.downloads.store import Made, keep
from sync.jobs import Progress, enqueue
from sync.models import Dataset, Job, Jurisdiction
from sync.runs.datasets import latest_datasets, require_original, withheld_notices
from sync.runs.validations import latest_validation, read_latest_gis

CONTACT = tuple(each.name for each in fields(Contact))
CONTACT_LENGTH = 200  # of each part
REFUSED = "The package cannot be created"
MARK_EXCEPTIONS = (
    "Approved exceptions do not count here, because the state sees only the data. Mark them in the GIS, as "
    "the list of exceptions describes, and import the GIS again."
)
CORRECT_THE_GIS = "Correct the GIS and import it again."
NAMED = 5  # the most kinds of finding that a refusal lists


def _gis(jurisdiction: Jurisdiction) -> list[Dataset]:
    return [dataset for kind, dataset in latest_datasets(jurisdiction).items() if kind in GIS_KINDS]


def _require_inputs(jurisdiction: Jurisdiction) -> None:
    if not jurisdiction.standard:
        raise NotAvailable(
            f"{REFUSED} without a GIS standard. A coordinator can choose a standard on the Settings page."
        )
    if not (datasets := _gis(jurisdiction)):
        raise NotAvailable(f"{REFUSED} until the GIS is imported.")
    for dataset in datasets:
        require_original(dataset, REFUSED)


def critical_findings(jurisdiction: Jurisdiction) -> int:
    """The number of critical findings, exceptions included. It is 0 if there is no current validation."""
    known = latest_validation(jurisdiction)
    return 0 if known is None or known.outdated else int(known.summary["critical"])


def package_refusal(jurisdiction: Jurisdiction) -> str:
    """Why a package cannot be created, or "" if no reason is known without running the job."""
    try:
        _require_inputs(jurisdiction)
    except InputError as error:
        return str(error)
    known = latest_validation(jurisdiction)
    if known is None or not (count := critical_findings(jurisdiction)):
        return ""
    found = counted(count, "critical finding")
    return f"{REFUSED} while the GIS has {found}. {MARK_EXCEPTIONS if known.excepted else CORRECT_THE_GIS}"


def last_contact(jurisdiction: Jurisdiction) -> dict[str, str]:
    job = jurisdiction.jobs.filter(kind="package").first()
    return job.arguments["contact"] if job else dict.fromkeys(CONTACT, "")


def start_package(jurisdiction: Jurisdiction, user: User, given: Mapping[str, str]) -> Job:
    """Queues the job. A contact field that is not in `given` keeps its value from the last package."""
    if refusal := package_refusal(jurisdiction):
        raise NotAvailable(refusal)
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
        raise NotAvailable(_why_not(package.validation, is_input=package.database is database))
    notices = [*package.database.notices, *withheld_notices(_gis(jurisdiction), "packaged")]
    if count := len(package.journal.findings):
        found = counted(count, "finding")
        notices.append(
            Notice(
                "package_findings",
                f"Some data was left out or could not be kept in the package ({found}). See "
                "packaging/findings.csv in the zip.",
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
        return f"{REFUSED} while the GIS has {found}. {CORRECT_THE_GIS}"
    return (
        f"{REFUSED}. The GIS passed validation, but after it is written as a geodatabase and read without a "
        f"mapping, it has {found}. Convert the GIS to a geodatabase with `msagsync convert`, and import the "
        "result."
    )
