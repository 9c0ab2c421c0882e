import subprocess
import sys

import pytest
from shared_data import REPOSITORY

pytestmark = pytest.mark.system
RUN = (  # this node keeps no accounting records, so jobs are followed with squeue
    '"$0" -m hivinc run . --profile slurm --default-resources slurm_partition=main '
    "--slurm-status-command squeue --slurm-init-seconds-before-status-checks 2 "
    "--seconds-between-status-checks 2 --latency-wait 5"
)
JOBS = "squeue -h -t all -o '%T %m' >jobs.txt"


def on_slurm(script, folder):
    words = [REPOSITORY / "tools/with_slurm.sh", "sh", "-c", script, sys.executable]
    ran = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=900)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return sorted(line.split() for line in (folder / "jobs.txt").read_text().splitlines())


def cancelling(run):
    return f"""
        {run} 2>first.txt & started=$!
        until job=$(squeue -h -t running -o %i | head -n 1)
            [ -n "$job" ] && ls results/surveys/*/people.parquet; do
            kill -0 $started || exit 8
            sleep 0.5
        done 2>/dev/null
        scancel $job
    """


def test_a_run_on_slurm_equals_the_local_one_in_few_jobs(study, same_numbers):
    jobs = on_slurm(f"{RUN} && {JOBS}", study)
    assert [state for state, _ in jobs] == ["COMPLETED"] * 3  # one a survey, and the summaries
    same_numbers(study)


def test_a_cancelled_job_is_retried_with_more_memory(study, same_numbers):
    jobs = on_slurm(cancelling(RUN) + f"wait $started && {JOBS}", study)
    assert [state for state, _ in jobs] == ["CANCELLED", *["COMPLETED"] * 3]
    memory = [int(size.rstrip("M")) for _, size in jobs]
    assert max(memory) > 1.9 * memory[0]
    same_numbers(study)


def test_without_retries_the_next_run_completes(study, same_numbers):
    first = cancelling(f"{RUN} --retries 0") + "if wait $started; then exit 9; fi\n"
    on_slurm(first + f"cp results/tables/status.csv . && {RUN} && {JOBS}", study)
    assert "run the same command again" in (study / "first.txt").read_text()
    assert (study / "status.csv").read_text().count(",unfinished,") == 1
    same_numbers(study)
