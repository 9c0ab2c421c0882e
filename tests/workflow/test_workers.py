"""The processes that do the jobs of a local run."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import SMALL

from hivinc.config.study import parse_study
from hivinc.workflow import workers
from hivinc.workflow.jobs import Job, job_command
from hivinc.workflow.plan import Plan


@pytest.fixture
def pool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pool = workers._Pool()
    monkeypatch.setenv("HIVINC_WORKERS", pool.invitation)
    yield pool
    pool._stop_idle()


def script(step="simulate", **block):
    plan = Plan(parse_study({"surveys": {"s": block or {"simulate": SMALL}}}, "a test"))
    output = {"folder": ["out"], "receipt": ["receipt.json"]}
    return [*job_command(Job(**plan.task("s", step), input={}, output=output)), "job.log"]


def idle(pool):
    return [worker.process.pid for worker in pool._idle]


def test_one_worker_does_job_after_job_until_one_fails(pool):
    assert subprocess.run(script()).returncode == 0
    [first] = idle(pool)
    assert subprocess.run(script()).returncode == 0
    assert idle(pool) == [first]
    assert subprocess.run(script("ingest", path="nowhere")).returncode == 1
    assert "nowhere does not exist" in Path("job.log").read_text()
    assert idle(pool) == []


def test_a_worker_that_died_while_idle_is_replaced(pool):
    assert subprocess.run(script()).returncode == 0
    pool._idle[0].process.kill()
    pool._idle[0].process.wait()
    Path("receipt.json").unlink()
    assert subprocess.run(script()).returncode == 0
    assert Path("receipt.json").exists()


@pytest.mark.parametrize("killed", ["script", "worker"])
def test_a_script_and_its_worker_end_together(pool, killed):
    command = script()
    assert subprocess.run(command).returncode == 0
    worker = pool._idle[0].process
    os.mkfifo("waits.json")
    with subprocess.Popen([*command[:-2], "waits.json", "job.log"]) as job:
        with Path("waits.json").open("w"):  # returns once the worker is reading it
            (job if killed == "script" else worker).kill()
            assert job.wait(30) != 0
            assert worker.wait(30) != 0
        assert idle(pool) == []


def test_without_the_key_or_the_pool_a_script_does_its_own_work(pool, monkeypatch):
    address, key = json.loads(pool.invitation)
    for invitation in ([address, "wrong"], [f"{address}-gone", key]):
        monkeypatch.setenv("HIVINC_WORKERS", json.dumps(invitation))
        assert subprocess.run(script()).returncode == 0
        assert idle(pool) == []
    workers.offer_workers(False)
    assert "HIVINC_WORKERS" not in os.environ


def test_a_script_does_its_own_work_if_no_worker_will_start(pool, monkeypatch):
    command = script()
    monkeypatch.setattr(sys, "executable", "false")
    assert subprocess.run(command).returncode == 0
    assert Path("receipt.json").exists()
