"""After a fault nothing half-written counts as finished, and a rerun gives the same numbers."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from helpers import command, planned

pytestmark = pytest.mark.system


def start(folder):
    words = [sys.executable, "-m", "hivinc", "run", folder]
    return subprocess.Popen(
        words,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # off in a background job
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def wait_for(found, run):
    while not (result := found()):
        assert run.poll() is None, run.communicate()
        time.sleep(0.02)
    return result


def script_of(run, name):
    """The id of the process, started by this run, that is doing a step."""
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            pid, words = int(path.parent.name), path.read_text().split("\0")
            if (
                any(word.endswith(f"scripts/{name}.py") for word in words)
                and os.getsid(pid) == run.pid
            ):
                return pid
    return None


def test_a_run_killed_in_mid_step(study, same_numbers):
    with start(study) as run:
        wait_for(lambda: script_of(run, "estimate"), run)
        os.killpg(run.pid, signal.SIGKILL)
    (study / "results/surveys/a/.incidence.parquet.0.partial").write_bytes(b"PAR1")
    assert not (study / "results/tables/incidence.csv").exists()
    again = command("run", study)
    assert (again.code, "last run was cut short" in again.err) == (0, True), again.err
    same_numbers(study)


def test_a_killed_job_leaves_no_stale_figure_and_spares_the_other_survey(study, same_numbers):
    config = study / "config/config.yaml"
    settings = config.read_text()
    config.write_text("assay: {mdri_days: 200}\n" + settings)
    assert command("run", study).code == 0
    config.write_text(settings)
    with start(study) as run:
        os.kill(wait_for(lambda: script_of(run, "diagnosis"), run), signal.SIGKILL)
        message = run.communicate()[1]
    assert run.returncode == 1
    assert "run the same command again" in message
    assert "Traceback" not in message
    assert sorted(pd.read_csv(study / "results/tables/status.csv")["state"]) == ["ok", "unfinished"]
    assert pd.read_csv(study / "results/tables/surveys.csv")["mdri_days"].round().tolist() == [134]
    assert command("run", study).code == 0
    same_numbers(study)


@pytest.mark.parametrize("send", [os.killpg, os.kill], ids=["from a terminal", "to hivinc alone"])
def test_ctrl_c_says_what_happened(study, same_numbers, send):
    with start(study) as run:
        wait_for(lambda: script_of(run, "estimate"), run)
        send(run.pid, signal.SIGINT)
        message = run.communicate()[1]
    assert run.returncode == 130
    assert "Stopped by Ctrl-C. Finished steps are kept" in message
    assert "Traceback" not in message
    assert not (study / "results/tables/incidence.csv").exists()
    assert ("ingest", "a") not in planned(study) or ("ingest", "b") not in planned(study)
    assert command("run", study).code == 0
    same_numbers(study)


def test_two_runs_in_one_folder(study, same_numbers):
    with start(study) as run:
        wait_for(lambda: script_of(run, "ingest"), run)
        second = command("run", study)
        run.communicate()
    assert second.code != 0
    assert "Another run is using" in second.err
    assert run.returncode == 0
    same_numbers(study)


def test_a_full_disk(study, same_numbers, tmp_path):
    """A real file system of 300 kB, mounted where only these commands can see it."""
    script = """
        mkdir results && mount -t tmpfs -o size=300k tmpfs results
        if "$0" -m hivinc run . 2>../first.txt; then exit 9; fi
        cat results/tables/incidence.csv >../left.txt
        mount -o remount,size=200m results && "$0" -m hivinc run . && cp -r results ../kept
    """
    ran = subprocess.run(
        ["unshare", "--mount", "sh", "-c", script, sys.executable],
        cwd=study,
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    message = (tmp_path / "first.txt").read_text()
    assert "No space left on device" in message
    assert "run the same command again" in message
    assert "Traceback" not in message
    assert (tmp_path / "left.txt").read_text().splitlines()[1:] == []  # no survey had finished
    (study / "results").rmdir()
    (tmp_path / "kept").rename(study / "results")
    same_numbers(study)
