"""What a survey format declares about itself."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from hivinc.io.sources import Source

if TYPE_CHECKING:
    from hivinc.survey.reading import Reading
    from hivinc.survey.survey import Survey

Parts = dict[str, list[Source]]  # the copies that were found of each of a survey's files


@dataclass(frozen=True)
class FileNames:
    """How a format's files are found by their names. A subclass may refine the methods."""

    pattern: re.Pattern[str]
    """A name in lower case, without its suffix. Its groups are `stem`, `part` and maybe `phase`."""
    examples: str
    """Such names, for the message when none is found."""
    parts: int
    """How many files a whole survey has, without the `extras`."""
    extras: frozenset[str] = frozenset()
    """The parts that make no survey by themselves, such as a household file."""
    dispensable: frozenset[str] = frozenset()
    """The extras on which no estimate rests. They are passed over if their copies differ."""

    def group(self, sources: Iterable[Source]) -> dict[str, Parts]:
        """Sort the files by survey and then by part. A survey's key is its stem and any phase."""
        found: dict[str, Parts] = defaultdict(lambda: defaultdict(list))
        for source in sources:
            if name := self.pattern.fullmatch(source.stem):
                stem = name["stem"] + name.groupdict().get("phase", "")
                found[stem][name["part"]].append(source)
        return {stem: dict(parts) for stem, parts in found.items() if parts.keys() - self.extras}

    def may_be_enough(self, parts: Parts) -> bool:
        """Say whether a survey that lacks some of its files might still be read."""
        return bool(parts)

    def surveys_within(self, parts: Parts) -> list[Source]:
        """Return a file that stands for each survey, if two share the stem; otherwise nothing."""
        return []

    def of_one_survey(self, parts: Parts, release: str | None) -> Parts:
        """Drop the files that share the stem but belong to another survey."""
        return parts

    def unreadable_form(self, path: Path) -> str | None:
        """Return advice if the path holds these files in a form that hivinc cannot read."""
        return None


@dataclass(frozen=True)
class Format:
    """A layout of survey files. Only `title` and `read` are needed for a survey in one file.

    The settings and the Snakefile load every record, so its module must import no numerical
    library. `read` imports what it needs when it is called.
    """

    title: str
    """Its name in messages, as in "DHS files"."""
    read: Callable[[Path, str, "Reading"], "Survey"]
    """Reads the survey, given its `path`, its name and the `Reading` that holds its settings."""
    file_names: FileNames | None = None
    """How its files are found in a folder. Without this, `path` holds one table."""
    recognises: Callable[[Source], bool] = lambda file: False
    """Tells `hivinc init` whether a file of any name is a whole survey in this format."""
    usual_methods: tuple[str, ...] = ()
    """Each of these that the survey allows is run, unless `methods` is set."""
    usual_ages: tuple[int, int] | None = None
    """The youngest and oldest ages that are analysed, unless `ages` is set."""
    has_clusters: bool = False
    """Its files name their clusters, so a survey without clusters or replicates is refused."""
    has_replicates: bool = False
    """Its files hold replicate weights, which are read without `replicates.prefix`."""
    community: str | None = None
    """The column of clusters for community viraemia, if the design's clusters will not do."""
    characteristics: Mapping[str, str] = field(default_factory=dict)
    """The columns that usually hold a report's characteristics, by topic."""
    has_known_surveys: bool = False
    """Its stems are those of the surveys whose countries and published figures hivinc ships."""
    is_simulated: bool = False
    """The simulator writes its files."""
    own_settings: frozenset[str] = frozenset()
    """Settings such as `join` that it uses. Formats that do not list them warn of them."""
    ignored_settings: Mapping[str, str] = field(default_factory=dict)
    """Settings that other formats use and it does not, each with the reason for the warning."""
