"""Jobs through real servers, workers and brokers."""

import os
from itertools import pairwise
from threading import Timer

from sync.jobs import enqueue, run_and_wait
from sync.jobs.runner import INTERRUPTED
from sync.models import Job
from tests.support import servers
from tests.support.scripted_job import wait_until


def reaches(job, state):
    wait_until(Job.objects.filter(pk=job.pk, state__in=[state, "succeeded", "failed"]).exists)
    now = Job.objects.get(pk=job.pk)
    assert now.state == state, now.error
    return now


def test_serve_runs_jobs_itself_but_a_command_runs_its_own(processes, county, tmp_path):
    server = processes.serve()
    earlier = enqueue(county, "scripted", {"wait_for": str(tmp_path / "go")})
    reaches(earlier, "running")
    seen = []
    Timer(0.5, (tmp_path / "go").touch).start()
    mine = run_and_wait(Job(jurisdiction=county, kind="scripted"), seen.append)
    assert reaches(earlier, "succeeded").result["pid"] == server.pid
    assert mine.result["pid"] == os.getpid()
    assert seen[-1] == "Reading the ALI"


def test_a_killed_servers_job_is_failed_and_the_next_runs_at_once(processes, county, tmp_path):
    processes.serve()
    doomed = enqueue(county, "scripted", {"wait_for": str(tmp_path / "never")})
    reaches(doomed, "running")
    processes.stop()
    assert run_and_wait(Job(jurisdiction=county, kind="scripted")).state == "succeeded"
    assert Job.objects.get(pk=doomed.pk).error == INTERRUPTED


def test_a_job_goes_through_redis_to_a_worker(processes, broker_port, county, tmp_path):
    from sync.tasks import run_jobs

    with servers.redis(broker_port):
        worker = processes.start("worker")
        reaches(enqueue(county, "scripted"), "succeeded")  # the worker is up, and past its first sweep
        go = tmp_path / "go"
        job = enqueue(county, "scripted", {"wait_for": str(go)})
        run_jobs.delay(county.pk)  # delivered twice
        run_and_wait(job, lambda text: go.touch() if text == "Reading the ALI" else None)
        assert (job.state, job.attempts, job.result["pid"]) == ("succeeded", 1, worker.pid)
        worker.terminate()
        assert worker.wait(30) == 0


def test_a_job_queued_while_redis_is_away_runs_later(processes, broker_port, county, caplog):
    job = enqueue(county, "scripted")
    assert "broker cannot be reached" in caplog.text
    with servers.redis(broker_port):
        processes.start("worker")
        assert reaches(job, "succeeded").attempts == 1


def test_a_killed_workers_job_is_failed_by_the_server(processes, broker_port, county, tmp_path):
    with servers.redis(broker_port):
        worker = processes.start("worker")
        processes.serve()
        job = enqueue(county, "scripted", {"wait_for": str(tmp_path / "never")})
        reaches(job, "running")
        worker.kill()
        assert reaches(job, "failed").error == INTERRUPTED


def test_a_worker_outlasts_redis_going_away_in_the_middle_of_a_job(processes, broker_port, county, tmp_path):
    with servers.redis(broker_port) as redis:
        worker = processes.start("worker")
        first = enqueue(county, "scripted", {"wait_for": str(tmp_path / "go")})
        reaches(first, "running")
        redis.kill()
    (tmp_path / "go").touch()
    reaches(first, "succeeded")
    second = enqueue(county, "scripted")
    with servers.redis(broker_port):
        assert reaches(second, "succeeded").result["pid"] == worker.pid
    assert list(Job.objects.values_list("attempts", flat=True)) == [1, 1]


def test_workers_share_jurisdictions_but_never_one_jurisdiction(
    processes, broker_port, county, other, tmp_path
):
    from sync.tasks import run_jobs

    with servers.redis(broker_port):
        workers = {processes.start("worker").pid for _ in range(2)}
        held = enqueue(county, "scripted", {"wait_for": str(tmp_path / "go")})
        reaches(held, "running")
        behind = [enqueue(county, "scripted") for _ in range(4)]
        beside = reaches(enqueue(other, "scripted"), "succeeded")  # so the free worker has seen those tasks
        assert county.jobs.filter(state="queued").count() == len(behind)
        (tmp_path / "go").touch()
        for _ in range(10):  # delivered again and again
            run_jobs.delay(county.pk)
        done = [reaches(job, "succeeded") for job in (held, *behind)]
    assert {done[0].result["pid"], beside.result["pid"]} == workers
    assert all(first.finished_at <= second.started_at for first, second in pairwise(done))
    assert {job.attempts for job in done} == {1}
