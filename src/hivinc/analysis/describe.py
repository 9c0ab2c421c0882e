"""The facts and curves of one survey's analysis, as the report needs them."""

import json

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.quality import screens_the_diagnosed_too
from hivinc.analysis.rows import domain_table, survey_table
from hivinc.assay.calibration_file import read_calibration_file
from hivinc.assay.classify import assay_result
from hivinc.core.arrays import Floats, divide, no
from hivinc.core.errors import require
from hivinc.core.subgroups import SEXES, age_label
from hivinc.design.sample import Sample
from hivinc.estimators.indicators import treatment_basis
from hivinc.estimators.windows import other_sources, screenings
from hivinc.io.curves import days_to
from hivinc.io.storage import read_parquet
from hivinc.survey.variables import COLUMNS

_STRAY_YEAR = 0.1  # of the weight of the median year of age
_FEWEST_TO_SHOW_AGES = 200  # fewer people leave out whole years by chance


def held_ages(people: pd.DataFrame) -> tuple[int, int] | None:
    """The youngest and the oldest year of age that hold more than a stray few."""
    by_year = people["weight"].groupby(np.floor(people["age"])).sum()
    held = by_year.index[by_year >= _STRAY_YEAR * by_year.median()]
    return (int(held.min()), int(held.max())) if len(held) else None


def _covered_ages(analysis: Analysis) -> str:
    """The ages analysed, less any stray years at either end that hold hardly anybody."""
    if "age" not in analysis.people:
        return ""
    people = analysis.people[analysis.total.rows]
    if len(people) < _FEWEST_TO_SHOW_AGES:
        return age_label(analysis.settings.age_span) if analysis.settings.ages else ""
    held = held_ages(people)
    return f"{held[0]}-{held[1]}" if held else ""


def survey_facts(analysis: Analysis) -> pd.DataFrame:
    settings, calibration, scheme = analysis.settings, analysis.calibration, analysis.design.scheme
    total, people = analysis.total, analysis.people
    ages = people["age"][total.rows].dropna() if "age" in people else pd.Series()
    frr_lower, frr_upper = calibration.error.frr.limits(0.95)
    filters = {name: test.model_dump(exclude_none=True) for name, test in settings.filter.items()}
    sexes = list(people["sex"][total.rows].dropna().unique()) if "sex" in people else []
    if len(sexes) == 1:  # whether a filter or the file makes it so
        filters["sex"] = {"values": [sexes[0]]}
    elif len(sexes) == len(SEXES):
        filters.pop("sex", None)  # it leaves out only the people who have none
    facts = {
        "year": analysis.year,
        "synthetic": analysis.synthetic,
        "format": settings.layout,
        "stem": analysis.survey.stem or "",
        "ages": f"{int(np.min(ages))}-{int(np.max(ages))}" if len(ages) else "",
        "filter": json.dumps(filters, ensure_ascii=False) if filters else "",
        "people_per_weight": analysis.people_per_weight,
        "scheme": scheme.name,
        "replicates": len(scheme.coefficients),
        "replicate_origin": scheme.origin,
        "centre": scheme.centre,
        "conventions": settings.conventions,
        "level": settings.level,
        "recency_from": assay_result(people, settings.recency)[1],
        "calibration": calibration.error.name,
        "calibrated_test": str(calibration.test),
        "mdri_days": calibration.mdri_days,
        "mdri_rse": calibration.error.mdri_rse,
        "frr": calibration.frr,
        "frr_se": calibration.error.frr.se,
        "frr_lower": float(frr_lower),
        "frr_upper": float(frr_upper),
        "cutoff_days": calibration.cutoff_days,
        "phia_mdri_days": analysis.official.mdri_days,
        "phia_mdri_rse": analysis.official.error.mdri_rse,
        "phia_calibrated": "; ".join(
            name for name in analysis.methods if "phia_mdri_days" in analysis.uses(name)
        ),
        "diagnosed_screened_out": screens_the_diagnosed_too(analysis),
        "country_known": bool(settings.country or analysis.survey.country),
        "kind": settings.kind or ("household" if settings.file_format.file_names else "other"),
        "covers": settings.covers or "",
        "covered_ages": _covered_ages(analysis),
        "treatment_from": treatment_basis(analysis.plain_context)
        if "undiagnosed" in analysis.classes
        else "",
    }
    return survey_table(analysis, [facts])


def domains_table(analysis: Analysis) -> pd.DataFrame:
    names = {name: analysis.naming(name) for name in analysis.settings.grouping_variables}
    rows = [
        {
            "domain": domain.label,
            "variable": variable,
            "level": level,
            "title": names[variable]["title"],
            "label": names[variable]["labels"].get(level, ""),
            "is_reference": level == names[variable]["reference"],
            "comparable": names[variable]["comparable"],
        }
        for domain in analysis.domains
        for variable, level in domain.levels.items()
    ]
    return survey_table(analysis, rows)


def levels_table(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for variable, counts in analysis.survey.level_counts.items():
        labels = analysis.naming(variable)["labels"]
        rows += [
            {"variable": variable, "level": level, "label": labels.get(level, ""), "people": people}
            for level, people in counts.items()
        ]
    return survey_table(analysis, rows)


def calibration_bins_table(analysis: Analysis) -> pd.DataFrame:
    assay = analysis.settings.assay
    fitted = read_calibration_file(assay.file) if assay.file else analysis.fitted_assay
    is_its_curve = not assay.curve and not assay.mdri_days
    return survey_table(analysis, fitted.get("observed", []) if fitted and is_its_curve else [])


def inputs_table(analysis: Analysis) -> pd.DataFrame:
    return survey_table(analysis, analysis.survey.files)


def variables_table(analysis: Analysis) -> pd.DataFrame:
    table = pd.DataFrame(analysis.survey.variables, columns=list(COLUMNS))
    return survey_table(analysis, table.astype({"typical": float}))


def curves_table(analysis: Analysis) -> pd.DataFrame:
    """The total's chances of testing recent, being screened in, and both, every fifth day."""
    algorithms = sorted(analysis.screenings, reverse=True)
    if not algorithms:
        return pd.DataFrame()
    context, recent = analysis.context, analysis.calibration.curve
    total = Sample(analysis.sample.without_replicates.design, [analysis.total.rows])
    parts = []
    for algorithm in algorithms:
        for source in (context.source, *other_sources(context)):
            screened = next(screenings(context, algorithm, source, total)).curve()[:, 0]
            columns = {
                "method": algorithm,
                "history_source": source,
                "chosen": source == context.source,
                "day": days_to(analysis.calibration.cutoff_days).astype(int),
                "assay_recent": recent,
                "screened_in": screened,
                "both": recent * screened,
            }
            parts.append(
                survey_table(analysis, pd.DataFrame(columns).query("day == 1 or day % 5 == 0"))
            )
    return pd.concat(parts, ignore_index=True)


def true_hazard(analysis: Analysis) -> Floats | None:
    """Each person's true incidence, if the survey is simulated and its truth is given."""
    path, people = analysis.settings.truth, analysis.people
    if path is None:
        return None
    truth = read_parquet(path)
    require(
        "id" in people and {"id", "hazard"} <= set(truth) and people["id"].isin(truth["id"]).all(),
        f"{path} is not the truth file of this survey. Correct 'truth', or remove it.",
    )
    return truth.set_index("id")["hazard"].reindex(people["id"]).to_numpy()


def truth_table(analysis: Analysis) -> pd.DataFrame:
    """For a simulated survey: the weighted mean true hazard of each domain's negatives."""
    hazard, people = true_hazard(analysis), analysis.people
    if hazard is None:
        return pd.DataFrame()
    rows = np.array([domain.rows for domain in analysis.domains])
    weight = people["weight"].to_numpy() * no(people["hiv"])
    return domain_table(analysis, [{"truth": divide(rows @ (weight * hazard), rows @ weight)}])
