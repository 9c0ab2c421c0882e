"""The survey formats by name. A new format is one module and one line here."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path

from hivinc.core.errors import HivincError, Problems
from hivinc.io.sources import sources_under
from hivinc.survey.formats.base import FileNames, Format

FORMATS = {
    "phia": "hivinc.survey.formats.phia:PHIA",
    "table": "hivinc.survey.formats.plain:TABLE",
    "dhs": "hivinc.survey.formats.dhs:DHS",
}
PLAIN = "table"  # the format of a DataFrame, and of any file that a column map describes
_USUAL = "phia"


def format_named(name: str) -> Format:
    module, attribute = FORMATS[name].split(":")
    found: Format = getattr(import_module(module), attribute)
    return found


def all_formats() -> dict[str, Format]:
    return {name: format_named(name) for name in FORMATS}


def all_file_names() -> dict[str, FileNames]:
    """Return the `file_names` of each format that has them."""
    return {name: each.file_names for name, each in all_formats().items() if each.file_names}


def fits_a_frame(stated: object) -> bool:
    """Say whether a DataFrame can be read under this value of the setting `format`."""
    return stated in (None, PLAIN)


def pick_format(stated: str | None, *, maps_hiv: bool, path: Path | None = None) -> str:
    """Return the name of a survey's format.

    Unless it is stated, a survey whose column map has `hiv` is a plain table. Any other has the
    one format whose files are at `path`, or failing that PHIA's.
    """
    if stated:
        return stated
    if maps_hiv:
        return PLAIN
    if path:
        with suppress(HivincError, OSError):  # the reader will say what is wrong
            sources = sources_under(path, Problems())
            held = [name for name, names in all_file_names().items() if names.group(sources)]
            if len(held) == 1:
                return held[0]
    return _USUAL
