"""A real one-node Slurm, with the commands that docs/cluster.md shows."""

import os
import shlex
import subprocess
import sys

import pytest
from manual import left_to, shell
from shared_data import REPOSITORY

import hivinc

pytestmark = pytest.mark.system
[ON_SLURM], [BUILD_CONDA, IN_CONDA] = left_to(__file__, "docs/cluster.md")
FOR_THIS_NODE = (  # it keeps no accounting records, so jobs are followed with squeue
    " --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2"
    " --seconds-between-status-checks 2 --latency-wait 5"
)
RUN = ON_SLURM.replace("run study", "run .") + FOR_THIS_NODE
JOBS = "squeue -h -t all -o '%T %m' >jobs.txt"


def on_slurm(script, folder, **terminal):
    words = ["timeout", "900", str(REPOSITORY / "tools/with_slurm.sh"), "sh", "-c", script]
    ran = shell(shlex.join(words), folder, **terminal)
    assert ran.returncode == 0, ran.stdout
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


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ("slurm_partition=nowhere", "invalid partition specified: nowhere"),
        ("slurm_partition=main constraint=nothing", "Invalid feature specification"),
    ],
)
def test_a_refused_job_shows_sbatchs_words_and_is_not_retried(study, wrong, words):
    run = RUN.replace("slurm_partition=main", wrong)
    assert on_slurm(f"if {run} 2>said.txt; then exit 9; fi; {JOBS}", study) == []
    said = (study / "said.txt").read_text()
    assert said.startswith("error: Slurm refused a job: sbatch: error: ")
    assert said.count(words) == 1
    assert "run the same command again" in said
    status = (study / "results/tables/status.csv").read_text()
    assert status.count(',unfinished,ingest,"Slurm refused') == 2
    assert "memory" not in said + status
    [log] = study.glob(".snakemake/log/*.log")
    assert "Trying to restart" not in log.read_text()


def test_bad_input_is_not_retried(study):
    for file in (study / "data/s1").glob("*.csv"):
        file.write_text("not,a,survey\n1,2,3\n")
    jobs = on_slurm(f"if {RUN}; then exit 9; fi; {JOBS}", study)
    assert [state for state, _ in jobs] == ["COMPLETED", "FAILED"]
    assert hivinc.read_results(study)["status"]["state"].tolist()[1] == "failed"


def test_a_run_in_conda(study, local_run, wheel, tmp_path):
    python = tmp_path / "env/bin/python"  # an installation that is not editable
    uv = [sys.executable, "-m", "uv", "--quiet"]
    versions = ["--constraints", REPOSITORY / "requirements.lock"]
    for words in (
        [*uv, "venv", "--python", sys.executable, tmp_path / "env"],
        [*uv, "pip", "install", "--compile-bytecode", "--python", python, *versions, wheel],
        ["micromamba", "create", "-qy", "-p", tmp_path / "conda", "-c", "conda-forge", "conda"],
    ):
        subprocess.run(words, check=True)
    terminal = {"python": python, "PATH": f"{os.environ['PATH']}:{tmp_path / 'conda/bin'}"}

    built = shell(BUILD_CONDA, tmp_path, **terminal)
    assert built.returncode == 0, built.stdout
    assert list(study.glob(".snakemake/conda/*/conda-meta"))
    jobs = on_slurm(f"{IN_CONDA}{FOR_THIS_NODE} && {JOBS}", tmp_path, **terminal)
    assert [state for state, _ in jobs] == ["COMPLETED"] * 3
    ours, local = (hivinc.read_results(each)["incidence"] for each in (study, local_run))
    for column in ("incidence", "lower", "upper"):  # conda's libraries may round otherwise
        assert ours[column].tolist() == pytest.approx(local[column].tolist())
