"""The report's account of its methods and provenance, from the settings that were used."""

import yaml

from hivinc.estimators.registry import method
from hivinc.report import wording as words
from hivinc.report.view import Block, Folded, Grid, Section, Text, View, heading, paragraph
from hivinc.report.wording import label, number, say


def _sentences(view: View, survey: str) -> str:
    facts, settings = view.facts[survey], view.provenance["settings"][survey]
    rows = view.rows("incidence", survey=survey, domain="all")
    text = "" if rows else say("methods_none")
    if any(method(row.method).calibration == "assay" for row in rows):
        errors = {
            "rse": words.percent(facts.mdri_rse, 1, sign=True),
            "frr": words.percent(facts.frr, sign=True),
        }
        text += say(
            "methods_assay",
            mdri=number(facts.mdri_days, 1),
            cutoff=f"{facts.cutoff_days:g}",
            **errors,
        )
    if any(method(row.method).kind == "biomarker" for row in rows):
        odn, load = (f"{settings['recency'][key]:,g}" for key in ("odn_max", "viral_load_min"))
        given = facts.recency_from in ("recent", "rule")
        text += (
            say("methods_given") if given else say("methods_thresholds", odn=odn, viral_load=load)
        )
    intervals: dict[str, list[str]] = {}
    for row in rows:
        intervals.setdefault(row.interval, []).append(label("method", row.method))
        text += (
            words.wording()["method_notes"]
            .get(row.method, "")
            .format(
                source=label("source", row.history_source),
                phia_mdri=f"{facts.phia_mdri_days:g}",
                distribution=label("distribution", settings["testing_history"]["distribution"]),
                space=" ",
            )
        )
    for interval, names in intervals.items():
        text += say(
            "methods_interval",
            methods=", ".join(names),
            interval=interval,
            level=words.level_text(facts.level),
        )
    text += say("methods_age") if settings["age_curves"] else ""
    return text + (say("methods_published") if facts.conventions == "published" else "")


def methods_section(view: View) -> Section:
    """Surveys that were analysed alike share a paragraph."""
    blocks: list[Block] = []

    def design(survey: str) -> str:
        facts = view.facts[survey]
        origin = label("origin", facts.replicate_origin)
        return say("methods_design", count=facts.replicates, scheme=facts.scheme, origin=origin)

    for describe in (lambda survey: _sentences(view, survey), design):
        alike: dict[str, list[str]] = {}
        for survey in view.facts:
            alike.setdefault(describe(survey), []).append(view.places[survey])
        starts = {
            text: say("methods_for", surveys=", ".join(names)) for text, names in alike.items()
        }
        lines = [(start if len(alike) > 1 else "") + text.strip() for text, start in starts.items()]
        blocks.append(Text("list" if len(lines) > 1 else "paragraph", lines))
    marks = say(
        "methods_marks", suppress=view.options["suppress_under"], mark=view.options["mark_under"]
    )
    blocks += [paragraph(marks), heading("references"), Text("list", words.wording()["references"])]
    return Section(say("methods"), blocks)


def provenance_section(view: View) -> Section:
    facts = view.provenance
    files = ([row.survey, row.file, row.sha256] for row in view.rows("inputs"))
    versions = {
        "hivinc": f"{facts['hivinc_version']} ({facts['library_hash']})",
        **facts["versions"],
    }
    settings = yaml.safe_dump(
        {**facts["options"], "surveys": facts["settings"]}, sort_keys=False, allow_unicode=True
    )
    return Section(
        say("provenance"),
        [
            Grid(say("inputs_caption"), ["survey", "file", "sha256"], files, 3),
            Grid(say("versions_caption"), ["package", "version"], versions.items(), 2),
            Folded(say("settings"), [Text("code", [settings])]),
        ],
    )
