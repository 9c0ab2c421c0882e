"""Where the rules put each job's files. A user who imports the workflow may have moved them."""

from pathlib import Path
from typing import Any

from hivinc.results.layout import figures_folder, folder_name
from hivinc.results.schema import HANDED_ON, TABLES
from hivinc.workflow.jobs import Files


def by_name(files: Any) -> dict[str, list[str]]:
    """Snakemake's `input` or `output`, as plain lists of paths."""
    return {
        name: [str(each) for each in ([paths] if isinstance(paths, str) else paths)]
        for name, paths in files.items()
    }


class JobPaths:
    def __init__(self, rules: Any, surveys: list[str]) -> None:
        """`rules` is the Snakefile's own object of that name."""
        self._rules = rules
        self._surveys = surveys

    def has(self, step: str) -> bool:
        """Whether the step has a rule, since a user may have imported only some of them."""
        try:
            getattr(self._rules, step)
        except Exception:  # Snakemake raises its own kind, which the library does not import
            return False
        return True

    def outputs(self, step: str, survey: str = "") -> Files:
        patterns = by_name(getattr(self._rules, step).output)
        return {
            name: [path.replace("{survey}", folder_name(survey)) for path in paths]
            for name, paths in patterns.items()
        }

    def output(self, step: str, name: str, survey: str = "") -> Path:
        return Path(self.outputs(step, survey)[name][0])

    def log(self, step: str, survey: str = "") -> Path:
        return Path(str(getattr(self._rules, step).log[0]).replace("{survey}", folder_name(survey)))

    def survey_file(self, survey: str, name: str) -> str:
        """One survey's table, or a file that one of its steps hands on."""
        step = (TABLES[name] if name in TABLES else HANDED_ON[name]).step
        paths = self.outputs(step, survey)[name]
        return paths[self._surveys.index(survey)] if len(paths) > 1 else paths[0]

    @property
    def figures(self) -> Path:
        return figures_folder(self.output("publish", "report"))
