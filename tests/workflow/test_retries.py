"""Which failures are retried. tests/system/test_slurm.py has the real Slurm and Snakemake."""

from types import SimpleNamespace

import pytest

from hivinc.workflow.retries import limit_retries

SBATCH = (
    "SLURM sbatch failed. The error message was 'sbatch: error: no 'x'\nsbatch: error: failed'.\n"
    "    sbatch call:\n        sbatch --wrap='y'.\n"
)


def is_retried(log, message, attempt=1, own=True):
    job = SimpleNamespace(log=[str(log)], attempt=attempt, _attempt=attempt, restart_times=2)
    reported = []
    executor = SimpleNamespace(report_job_error=lambda submitted, msg: reported.append(msg))
    limit_retries(SimpleNamespace(_executor=executor), {log} if own else set())
    executor.report_job_error(SimpleNamespace(job=job), message)
    assert reported == [message]
    return job._attempt <= job.restart_times


@pytest.mark.parametrize(("logged", "retried"), [("problem: a", False), ("error: a", True)])
def test_only_bad_input_ends_a_job_that_ran(tmp_path, logged, retried):
    (log := tmp_path / "log").write_text(logged)
    assert is_retried(log, "SLURM-job '1' failed") == retried


def test_a_refusal_is_printed_whole_but_kept_from_the_shared_log(tmp_path, capsys):
    assert not is_retried(log := tmp_path / "log", SBATCH)
    said = "error: Slurm refused a job: sbatch: error: no 'x'; sbatch: error: failed\n"
    assert capsys.readouterr().err == said
    assert log.read_text() == "error: Slurm refused its job, so it was not run.\n"


@pytest.mark.parametrize("how", [{"attempt": 2}, {"own": False}])
def test_a_refusal_leaves_a_first_failures_log_and_a_users_own(tmp_path, how):
    (log := tmp_path / "log").write_text("error: a")
    assert not is_retried(log, SBATCH, **how)
    assert log.read_text() == "error: a"
