"""Loads files into the site from the command line. Import this module only after `open_store`."""

from pathlib import Path

from django.conf import settings
from rich.table import Column, Table
from rich.text import Text

from fileio.errors import InputError
from fileio.readers import Mapping
from fileio.reports.wording import dataset_title, percent, verdict_on
from matching.core.messages import counted
from matching.core.results import FORMULA
from msagsync.console import printouts, terminal
from msagsync.console.terminal import say
from review.rates.new_roads import still_to_draw
from review.rates.run_rates import rates_of
from sync.accounts.jurisdictions import ensure_jurisdiction
from sync.imports.saved_mappings import read_paths, recall, slot_of
from sync.imports.warnings import warnings_for
from sync.jobs import run_and_wait
from sync.jobs.runner import FAULT
from sync.models import Job, Jurisdiction, Run
from sync.runs.datasets import draft_datasets

RATES = ("strict", "measured", "adjusted", "projected")


def load(slug: str, paths: dict[str, Path], given: Mapping | None, *, quiet: bool = False) -> Run | None:
    """Import the files and return their run. If `given` is None, the saved mapping is used."""
    memory = recall(Jurisdiction.objects.filter(slug=slug.lower()).first() if given is None else None)
    with terminal.progress() as progress:
        progress("Reading the files")
        reading, mapping = read_paths(paths, given or Mapping(), memory)
    # The jurisdiction is created after the files are read, so that bad input leaves nothing behind.
    jurisdiction, created = ensure_jurisdiction(slug)
    if created:
        say(f"Created the jurisdiction {jurisdiction.slug}.")
    if not quiet:
        printouts.print_sources(reading.sources)
        for source in reading.sources:
            for warning in warnings_for(jurisdiction, source, getattr(reading.tables, source.dataset)):
                say(f"Warning: {warning}", "bold yellow")
    with terminal.progress() as progress:
        progress("Storing the files")
        originals = {source.dataset: paths[slot_of(source.dataset, paths)] for source in reading.sources}
        drafts = draft_datasets(jurisdiction, reading, mapping, originals, None)
        job = Job(jurisdiction=jurisdiction, kind="run", arguments={"datasets": [each.pk for each in drafts]})
        run_and_wait(job, progress)
    if job.state == Job.State.FAILED:
        raise RuntimeError(job.error) if job.error == FAULT else InputError(job.error)
    run = jurisdiction.runs.filter(number=job.result["run"]).first()
    if not quiet:
        sources = [source for draft in drafts for source in draft.sources]
        read = [f"{dataset_title(each['dataset'])}: {text}" for each in sources for text in each["notices"]]
        printouts.print_notices(run.summary["notices"] if run else list(dict.fromkeys(read)))
    return run


def run_queued_validation(slug: str) -> None:
    """Run the validation that an import queued. Without a broker, no other process may be there to run it."""
    for job in Job.objects.filter(jurisdiction__slug=slug.lower(), kind="validate", state=Job.State.QUEUED):
        if settings.CELERY_BROKER_URL:
            say("A worker will validate the GIS.")
            continue
        with terminal.progress() as progress:
            run_and_wait(job, progress)
        if made := job.jurisdiction.validations.filter(number=job.result.get("validation")).first():
            excepted = f" Approved exceptions cover {counted(made.excepted, 'critical finding')}."
            title, verdict = made.summary["title"], made.summary["verdict"]
            say(f"The GIS was validated against the {title}. {verdict}{excepted * bool(made.excepted)}")
        elif job.error:
            say(f"Warning: {job.error}", "bold yellow")


def print_run_rates(run: Run | None) -> bool:
    """Print the rates and the verdict, and return whether the run passed."""
    say()
    if run is None:
        say("The data is stored, but there is nothing to compare it with yet. Load another dataset.", "bold")
        return False
    now = rates_of(run)
    table = Table(
        Column("Comparison", no_wrap=True),
        *(Column(name.capitalize(), justify="right", no_wrap=True) for name in (*RATES, "eligible")),
        "Result",
        box=None,
        pad_edge=False,
    )
    for name, figures in now.comparisons.items():
        result = "optional" if not figures.gating else "pass" if figures.passed else "FAIL"
        table.add_row(
            name,
            *("" if (rate := getattr(figures, kind)) is None else percent(rate) for kind in RATES),
            f"{figures.summary['eligible']:,}",
            Text(result, printouts.RESULT_STYLES[figures.passed] if figures.gating else ""),
        )
    say(f"{run.jurisdiction}, run {run.number}", "bold")
    terminal.show(table)
    for name, figures in now.comparisons.items():
        if figures.roads_to_draw:
            say(f"The projected rate of {name} depends on {still_to_draw(figures.roads_to_draw)}.", "yellow")
    say(FORMULA)
    say()
    deciding = (each for each in now.gating if each.passed == now.passed)
    eligible = {each.comparison.title: each.summary["eligible"] for each in deciding}
    goal = f"{now.threshold:.12g}% on the {now.judged_by} rate"
    say(verdict_on(now.passed, goal, eligible), "bold green" if now.passed else "bold red")
    return now.passed
