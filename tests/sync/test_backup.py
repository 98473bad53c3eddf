"""Backup, restore and the move to PostgreSQL, through the real commands."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from fileio.errors import InputError
from review.decisions.actions import decide
from review.decisions.drafts import Choice
from sync.accounts.permissions import get_jurisdiction
from sync.accounts.tokens import issue_token
from sync.backup.archive import open_backup
from sync.backup.create import write_backup
from sync.storage import file_store
from sync.storage.locks import lock
from tests.support.builder import point, road, tn
from tests.support.datasets import load
from tests.support.processes import Processes, dying_at
from tests.support.remote import Remote, add_coordinator, flags, town
from tests.support.scripted_job import wait_until
from tests.support.uploads import some_upload


def members(path):
    """All that a backup says, whichever database wrote it."""
    with open_backup(path) as backup:
        tables = {name: list(backup.rows(name)) for name in backup.manifest["tables"]}
        files = {name: backup.archive.read(f"files/{name}") for name in backup.files}
        return backup.manifest["tables"], tables, files, backup.secret_key()


def rewritten(path, change):
    with ZipFile(path) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(contents.pop("manifest.json"))
    change(manifest, contents)
    with ZipFile(path.with_name("changed.backup"), "w") as archive:
        for name, content in (contents | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    return path.with_name("changed.backup")


def succeeds(processes, *arguments, **variables):
    status, printed = processes.run(*map(str, arguments), **variables)
    assert status == 0, printed
    return printed


@pytest.fixture
def backup(transactional_db, county, coordinator, tmp_path):
    """Of a site with geometry, a decision, a waiting upload and an id that was used and freed."""
    street = road("MAIN ST", left=(1, 9), line=[(0, 0), (100, 0)])
    run = load(county, street, point("1 MAIN ST", at=(9, 9)), tn("3 MAIN ST"), tn("11 MAIN ST"))
    assert run.failures.exclude(place=None).exists()
    choice = Choice([run.items.first().key], "exception", 'Peña\'s "lane"\n\t\\N \u2028 🚑')
    decide(get_jurisdiction(coordinator, "county"), coordinator, choice)
    some_upload(county, coordinator, "waiting")
    county.jobs.create(kind="scripted").delete()
    write_backup(tmp_path / "site.backup")
    return tmp_path / "site.backup"


def test_a_restored_site_is_the_same_in_every_row_and_file_and_is_not_restored_over(backup, fresh, tmp_path):
    assert fresh.run("resetpassword", "nobody")[0] == 2  # a store that was only opened counts as empty
    succeeds(fresh, "restore", backup)
    status, printed = fresh.run("restore", str(backup))
    assert status == 2 and "already contains a site" in printed
    succeeds(fresh, "backup", "again.backup")
    assert members(tmp_path / "again.backup") == members(backup)
    tables, _, files, _ = members(backup)
    assert set(tables) == {model._meta.db_table for model in apps.get_models(include_auto_created=True)} - {
        model._meta.db_table for model in apps.get_models() if not model._meta.managed
    }
    assert set(files) == set(file_store.files_in(""))


def test_a_backup_during_imports_and_decisions_restores_to_a_working_site(
    processes, county, coordinator, tmp_path
):
    token, months = issue_token(coordinator, "test"), count(1)
    remote = Remote(processes.serve().url, token)
    remote.load(town(tmp_path, next(months)))
    items = remote.open_items()
    remote.decide(items.pop())
    backing_up = processes.start("backup", "live.backup")
    while backing_up.poll() is None and items:
        job = remote.start_import(town(tmp_path, next(months)))
        assert remote.decide(items.pop()).status == 201
        latest = remote.finished(job)["result"]["run"]
        remote.ask("POST", "prune/", {"before": latest})
    assert backing_up.wait(120) == 0, backing_up.printed()
    (tmp_path / "new").mkdir()
    new = Processes(tmp_path / "new", MSAGSYNC_HOME=str(tmp_path / "new"), DATABASE_URL="")
    del new.env["DJANGO_SETTINGS_MODULE"]
    try:
        succeeds(new, "restore", tmp_path / "live.backup")
        restored = Remote(new.serve().url, token)
        wait_until(
            lambda: {job["state"] for job in restored.get("jobs/")["results"]} <= {"succeeded", "failed"}
        )
        for job in restored.get("jobs/?state=failed")["results"]:
            assert restored.finished(restored.ask("POST", f"jobs/{job['id']}/retry/"))["state"] == "succeeded"
        assert set() < restored.decided() <= remote.decided()
        assert len(restored.open_items()) == 60 - len(restored.decided())
        assert restored.get("results/ali_msag/")["count"] == 160 + restored.get("rates/")["run"]
    finally:
        new.stop()


def test_a_backup_is_of_one_moment_and_holds_off_only_deletions(backup, county, monkeypatch, tmp_path):
    free_while_reading, open_file = {}, file_store.open_file

    def is_free(name):
        with lock(name) as free:
            return free

    def write():
        county.jobs.create(kind="scripted")
        connection.close()

    def reading(name):
        with ThreadPoolExecutor() as someone_else:
            someone_else.submit(write).result(30)
        free_while_reading[name.partition("/")[0]] = [
            each for each in ("deleting", "pruning") if is_free(each)
        ]
        return open_file(name)

    monkeypatch.setattr(file_store, "open_file", reading)
    write_backup(tmp_path / "again.backup")
    assert members(tmp_path / "again.backup")[1:] == members(backup)[1:]
    assert free_while_reading == {"uploads": [], "datasets": ["deleting"], "runs": ["deleting"]}


def test_a_backup_from_before_a_migration_is_restored_and_upgraded(backup, fresh, tmp_path):
    def as_before_pruning(manifest, contents):
        graph = MigrationLoader(None).graph
        later = graph.backwards_plan(("sync", "0004_pruning"))
        kept = [tuple(key) for key in manifest["migrations"] if tuple(key) not in later]
        then = graph.make_state(kept).apps.get_models(include_auto_created=True)
        columns = {model._meta.db_table: {field.column for field in model._meta.fields} for model in then}
        manifest["migrations"] = kept
        manifest["tables"] = {name: manifest["tables"][name] for name in columns}
        for name, table in manifest["tables"].items():
            places = [at for at, column in enumerate(table["columns"]) if column in columns[name]]
            rows = map(json.loads, contents[f"tables/{name}.jsonl"].splitlines())
            contents[f"tables/{name}.jsonl"] = "".join(
                json.dumps([row[at] for at in places]) + "\n" for row in rows
            )
            table["columns"] = [table["columns"][at] for at in places]
        assert "pruned_at" not in manifest["tables"]["sync_run"]["columns"]

    succeeds(fresh, "restore", rewritten(backup, as_before_pruning))
    succeeds(fresh, "backup", "again.backup")
    assert members(tmp_path / "again.backup")[1:] == members(backup)[1:]


def test_a_cut_damaged_or_foreign_file_is_refused_before_anything_is_made(backup, fresh, tmp_path):
    whole, bad = backup.read_bytes(), tmp_path / "bad.backup"
    with ZipFile(tmp_path / "other.zip", "w") as other:
        other.writestr("manifest.json", "[]")
    middle = whole.index(b"PAR1") + 9
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    lacking = rewritten(backup, lambda manifest, contents: contents.pop(min(contents))).read_bytes()
    cuts = [whole[: len(whole) * tenths // 10] for tenths in range(10)]
    for content in (*cuts, whole[:-1], flipped, lacking, (tmp_path / "other.zip").read_bytes(), b"TN,NAME"):
        bad.write_bytes(content)
        with (
            pytest.raises(InputError, match="bad.backup is not a complete msagsync backup"),
            open_backup(bad),
        ):
            pass
    with (
        pytest.raises(InputError, match="Upgrade msagsync"),
        open_backup(rewritten(backup, lambda manifest, _: manifest.update(version=2))),
    ):
        pass
    assert fresh.run("restore", str(bad))[0] == 2 and not (tmp_path / "new home").exists()


def test_a_restore_that_fails_or_is_killed_leaves_an_empty_store(backup, fresh, tmp_path):
    def from_a_later_release(manifest, contents):
        manifest["migrations"].append(["sync", "9999_later"])

    def short_of_a_row(manifest, contents):
        manifest["tables"]["review_event"]["rows"] += 1

    for change, told in (
        (from_a_later_release, "Upgrade msagsync"),
        (short_of_a_row, "review_event should have"),
    ):
        status, printed = fresh.run("restore", str(rewritten(backup, change)))
        assert status == 2 and told in printed
        assert not any((tmp_path / "new home" / "files").iterdir())
    same_store = {"TEST_SQLITE_FILE": str(tmp_path / "new home" / "msagsync.sqlite3")}
    assert fresh.run("restore", str(backup), **dying_at(40), **same_store)[0] < 0
    cut = tmp_path / "new home" / "files" / min(members(backup)[2])
    cut.parent.mkdir(parents=True, exist_ok=True)
    cut.write_bytes(b"PAR")
    succeeds(fresh, "restore", backup)
    succeeds(fresh, "backup", "again.backup")
    assert members(tmp_path / "again.backup") == members(backup)


def test_a_backup_that_fails_keeps_the_earlier_one_and_replaces_no_other_file(backup, county, tmp_path):
    earlier, notes = backup.read_bytes(), tmp_path / "notes.txt"
    notes.write_text("Mine", encoding="utf-8")
    for path, told in ((notes, "is not a backup"), (tmp_path / "no folder" / "a", "could not be written")):
        with pytest.raises(InputError, match=told):
            write_backup(path)
    file_store.delete_folder(county.runs.get().folder)
    with pytest.raises(InputError, match="files of Run 1 of Boone County are missing"):
        write_backup(backup)
    assert backup.read_bytes() == earlier and not list(tmp_path.glob("*.partial"))


def test_one_command_moves_a_site_to_postgres_whole(own_postgres, backup, fresh, tmp_path):
    succeeds(fresh, "restore", backup)
    token, postgres = add_coordinator(fresh, "town"), {"DATABASE_URL": own_postgres.new_database()}
    fresh.run("load", "town", *flags(town(tmp_path)))
    old = Remote(fresh.serve().url, token, "town")
    first, second, *_ = old.open_items()
    old.decide(first)
    before = old.everything()
    succeeds(fresh, "backup", "sqlite.backup")

    assert "counts are the same in both databases" in succeeds(fresh, "movedb", **postgres)
    succeeds(fresh, "backup", "postgres.backup", **postgres)
    assert members(tmp_path / "postgres.backup")[1:] == members(tmp_path / "sqlite.backup")[1:]
    late = old.decide(second)
    assert late.status == 503 and "has moved to PostgreSQL" in late.text
    assert "has moved to PostgreSQL" in fresh.run("serve", "--port", "0")[1]
    assert "already contains a site" in fresh.run("movedb", **postgres)[1]

    new = Remote(fresh.serve(**postgres).url, token, "town")
    assert new.everything() == before
    assert new.decide(second).status == 201
    assert (
        new.load(town(tmp_path, 2))["id"] == members(tmp_path / "sqlite.backup")[0]["sync_job"]["last_id"] + 1
    )
