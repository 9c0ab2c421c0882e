"""Every `sh`, `python` and `yaml` example in the docs is run or checked."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from shared_data import REPOSITORY

from hivinc.config.report import ReportOptions
from hivinc.config.study import parse_study
from hivinc.io.yamlfile import parse_yaml

pytestmark = pytest.mark.system
PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(language, blocks, id=f"{page.stem}-{language}")
    for page in PAGES
    for language in ("sh", "python", "yaml")
    if (blocks := re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL))
]


@pytest.mark.parametrize(("language", "blocks"), EXAMPLES)
def test_examples(language, blocks, tmp_path):
    if language == "yaml":
        for block in blocks:
            values = parse_yaml(block, "example")
            if block.startswith("# config/words.yaml"):
                assert ReportOptions(wording=values).wording
            else:
                assert parse_study(values, "example").surveys
        return
    runner = ["bash", "-e", "-c"] if language == "sh" else [sys.executable, "-c"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(
        [*runner, "\n".join(blocks)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
