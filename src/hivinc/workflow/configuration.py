"""The study that a Snakefile was given: by a file, on the command line, or as a module's `config`.

Files are read by hivinc's own YAML rules. Snakemake's take `no` for false and `010` for 8, and
hide a repeated key.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path

import yaml

from hivinc.config.study import Study, StudyFile, parse_study
from hivinc.core.merging import merged
from hivinc.core.options import Block
from hivinc.io.yamlfile import read_yaml
from hivinc.results.layout import CONFIG_FILE


def _laid_over(earlier: Block, later: Block) -> Block:
    """Merge later settings over earlier ones, and warn where that replaces a block whole."""
    result: Block = merged(StudyFile, earlier, later)
    for key in _lost_entries(earlier, result):
        print(f"warning: '{key}' is left out, since the override replaces it.", file=sys.stderr)
    return result


def _lost_entries(earlier: object, result: object, place: tuple[str, ...] = ()) -> Iterator[str]:
    if not isinstance(earlier, Mapping) or not isinstance(result, Mapping):
        return
    for key, value in earlier.items():
        if key in result:
            yield from _lost_entries(value, result[key], (*place, str(key)))
        elif place[-1:] in (("filter",), ("scenarios",), ("covariates",)):
            yield ".".join((*place, str(key)))


def study_from_files(files: Sequence[Path], overrides: Block) -> Study:
    """Read the study, laying each file over the one before, and then `--config`."""
    files = list(files) or [CONFIG_FILE]
    layers = [read_yaml(Path(file)) for file in files]
    return parse_study(reduce(_laid_over, [*layers, overrides]), str(files[-1]))


def _as_typed(given: object, loaded: object, typed: object) -> object:
    """Put the file's own text back into `given`, wherever it is as Snakemake `loaded` it."""
    if given == loaded:
        return typed
    if not (isinstance(given, Mapping) and isinstance(loaded, dict) and isinstance(typed, dict)):
        return given
    keys = dict(zip(loaded, typed, strict=True)) if len(loaded) == len(typed) else {}
    return {
        keys.get(key, key): _as_typed(value, loaded[key], typed[keys[key]])
        if key in keys
        else value
        for key, value in given.items()
    }


def _blocks_with_surveys(loaded: object, typed: object) -> Iterator[tuple[object, object]]:
    if isinstance(loaded, dict) and isinstance(typed, dict):
        if "surveys" in loaded:
            yield loaded, typed
        for key in loaded.keys() & typed.keys():
            yield from _blocks_with_surveys(loaded[key], typed[key])


def study_from_module(config: Block, files: Sequence[Path]) -> Study:
    """Read the study from a module's `config`, which may have come from the importer's `files`."""
    for file in map(Path, reversed(files)):
        with suppress(yaml.YAMLError, OSError):
            loaded = yaml.safe_load(file.read_bytes())
            blocks = list(_blocks_with_surveys(loaded, read_yaml(file)))
            for block, typed in [pair for pair in blocks if pair[0] == config] or blocks[:1]:
                values = _as_typed(config, block, typed)
                assert isinstance(values, Mapping)
                return parse_study(values, str(file))
    return parse_study(config, "The module's config")
