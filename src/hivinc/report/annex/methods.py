"""The annex's account of its methods and provenance, from the settings that were used."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from hivinc.core.subgroups import TOTAL
from hivinc.estimators.registry import method
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Folded, Grid, Section, Text, heading, paragraph
from hivinc.report.cautions import small_groups_note
from hivinc.report.view import View
from hivinc.report.wording import label, number, say
from hivinc.results.rows import IncidenceRow, InputRow, QualityRow, SurveyRow


def calibration_figures(facts: SurveyRow) -> dict[str, str]:
    return {
        "mdri": number(facts.mdri_days, 1),
        "rse": words.percent(facts.mdri_rse, 1, sign=True),
        "frr": words.percent(facts.frr, sign=True),
        "cutoff": f"{facts.cutoff_days:g}",
    }


def recency_note(view: View, survey: str) -> str:
    if view.facts[survey].recency_from in ("recent", "rule"):
        return say("methods_given")
    thresholds = view.provenance["settings"][survey]["recency"]
    return say(
        "methods_thresholds",
        odn=f"{thresholds['odn_max']:,g}",
        viral_load=f"{thresholds['viral_load_min']:,g}",
    )


def method_note(view: View, row: IncidenceRow) -> str:
    distribution = view.provenance["settings"][row.survey]["testing_history"]["distribution"]
    note = words.wording()["method_notes"].get(row.method, "")
    is_official = row.method in view.facts[row.survey].on_official_calibration
    if is_official and "assay" in method(row.method).uses:
        return say(
            "methods_corrected_official", phia_mdri=f"{view.facts[row.survey].phia_mdri_days:g}"
        )
    return note.format(
        source=label("source", row.history_source),
        phia_mdri=f"{view.facts[row.survey].phia_mdri_days:g}",
        distribution=label("distribution", distribution),
        space=" ",
    )


def _intervals(rows: list[IncidenceRow], level: float) -> Iterator[str]:
    methods: dict[str, list[str]] = {}
    for row in rows:
        methods.setdefault(row.interval, []).append(label("method", row.method))
    for interval, names in methods.items():
        yield say(
            "methods_interval",
            methods=", ".join(names),
            interval=interval,
            level=words.level_text(level),
        )


def _estimation(view: View, survey: str) -> list[str]:
    facts = view.facts[survey]
    rows = view.rows(IncidenceRow, survey=survey, domain=TOTAL)
    methods = [method(row.method) for row in rows]
    sentences = []
    if not methods:
        sentences.append(say("methods_none"))
    official = facts.on_official_calibration
    if any("assay" in method(row.method).uses and row.method not in official for row in rows):
        sentences.append(say("methods_assay", **calibration_figures(facts)))
    if any(each.kind == "biomarker" for each in methods):
        sentences.append(recency_note(view, survey))
    sentences += [method_note(view, row) for row in rows]
    if view.has("components", survey=survey, component="denying_share"):
        sentences.append(say("methods_denial"))
    sentences += [
        label("worked_out", row.item)
        for row in view.rows(QualityRow, survey=survey, section="worked_out")
    ]
    sentences += _intervals(rows, facts.level)
    if view.provenance["settings"][survey]["age_curves"]:
        sentences.append(say("methods_age"))
    sentences += [
        say(f"methods_{name}") for name in ("areas", "rate_ratios") if view.has(name, survey=survey)
    ]
    if facts.conventions == "published":
        sentences.append(say("methods_published"))
    return sentences


def _design(view: View, survey: str) -> list[str]:
    facts = view.facts[survey]
    origin = label("origin", facts.replicate_origin)
    design = say("methods_design", count=facts.replicates, scheme=facts.scheme, origin=origin)
    is_unweighted = view.places[survey] in view.unweighted_places
    return [say("methods_unweighted"), design] if is_unweighted else [design]


def _shared(view: View, describe: Callable[[View, str], list[str]]) -> Iterator[Text]:
    """Say what holds for every survey, and then each other sentence once, with its surveys."""
    places: dict[str, list[str]] = defaultdict(list)
    for survey, place in view.places.items():
        for sentence in describe(view, survey):
            places[sentence].append(place)
    texts: dict[tuple[str, ...], str] = defaultdict(str)
    for sentence, own in places.items():
        texts[tuple(own)] += sentence
    yield paragraph(texts.pop(tuple(view.places.values()), "").strip())
    lines = [say("methods_for", surveys=", ".join(own)) + text for own, text in texts.items()]
    yield Text("list", [line.strip() for line in lines])


def methods_section(view: View) -> Section | None:
    if not view.facts:
        return None
    stored = ", ".join(label("method", name) for name in view.methods_left_out)
    blocks: list[Block] = [
        *_shared(view, _estimation),
        *_shared(view, _design),
        paragraph(small_groups_note(view.options)),
        *([paragraph(say("methods_stored", methods=stored))] if stored else []),
        heading("references"),
        Text("list", words.wording()["references"] if view.has("incidence") else []),
    ]
    return Section(say("methods"), blocks)


def provenance_section(view: View) -> Section:
    run = view.provenance
    files = [[row.survey, row.file, row.sha256] for row in view.rows(InputRow)]
    for survey, others in run["side_files"].items():
        files += [[survey, file, checksum] for file, checksum in others.items()]
    versions = {"hivinc": f"{run['hivinc_version']} ({run['library_hash']})", **run["versions"]}
    blocks: list[Block] = [
        Grid(say("inputs_caption"), ["survey", "file", "sha256"], files, labels=3),
        Grid(say("versions_caption"), ["package", "version"], versions.items(), labels=2),
        Folded(say("settings"), [Text("code", [view.shared.configuration])]),
    ]
    return Section(say("provenance"), blocks, is_open=False)
