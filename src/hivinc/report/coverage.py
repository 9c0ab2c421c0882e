"""What kind of survey the figures come from, and whom they describe."""

from collections import defaultdict
from collections.abc import Iterable

from hivinc.core.survey_kinds import OF_SELECTED_PEOPLE
from hivinc.report.view import View
from hivinc.report.wording import joined, label, say


def kind_in_words(view: View) -> str:
    """Name the study's kind of survey. Several kinds together are plain "surveys"."""
    kinds = {facts.kind for facts in view.facts.values()}
    kind = kinds.pop() if len(kinds) == 1 else "other"
    return label("several_surveys" if len(view.facts) > 1 else "one_survey", kind)


def coverage(view: View, surveys: Iterable[str]) -> str:
    """Say whom these surveys cover, and which are not of the general population."""
    by_people, by_kind = defaultdict(list), defaultdict(list)
    for survey in surveys:
        facts = view.facts[survey]
        if facts.covers:
            by_people[facts.covers.rstrip(".")].append(view.places[survey])
        if facts.kind in OF_SELECTED_PEOPLE:
            by_kind[facts.kind].append(view.places[survey])
    sentences = [say("covers", surveys=joined(own), covers=who) for who, own in by_people.items()]
    sentences += [
        say("selected_people", surveys=joined(own), kind=label("one_survey", kind))
        for kind, own in by_kind.items()
    ]
    return " ".join(sentences)
