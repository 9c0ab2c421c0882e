"""Writing the demo: the checkout's default study, with its surveys simulated into `data/`."""

import re
from pathlib import Path

import yaml

from hivinc.config.study import parse_study
from hivinc.core.errors import require
from hivinc.io.storage import refuse_to_replace, write_bytes, write_text
from hivinc.io.yamlfile import read_yaml
from hivinc.results.layout import CONFIG_FILE, pipeline_folder
from hivinc.simulate.phia_files import write_survey

_HEAD = "# The hivinc demo. Every country and person here is synthetic.\n"


def write_demo(study: Path) -> None:
    target = study / CONFIG_FILE
    if target.exists():
        require(
            target.read_bytes().startswith(_HEAD.encode()),
            f"{target} exists already and is not the demo's. Choose another folder.",
        )
        return
    source = pipeline_folder() / CONFIG_FILE
    values = read_yaml(source)
    for name, settings in parse_study(values, str(source)).surveys.items():
        assert settings.simulate is not None
        write_survey(settings.simulate, study / "data" / name)
        if settings.areas and (shapes := settings.areas.boundaries):
            outlines = (pipeline_folder() / shapes).read_bytes()
            refuse_to_replace(study / shapes, outlines.__eq__)
            write_bytes(outlines, study / shapes)
        block = {key: value for key, value in values["surveys"][name].items() if key != "simulate"}
        values["surveys"][name] = block | {
            "format": "phia",
            "path": f"data/{name}",
            "truth": f"data/{name}/{settings.simulate.stem}truth.parquet",
        }
    text = yaml.safe_dump(
        values, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    unquoted = re.sub(r"'([\d.]+|true|false)'", r"\1", text)  # hivinc's reader gives them as text
    write_text(_HEAD + unquoted, target)
