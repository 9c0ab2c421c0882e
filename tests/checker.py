"""Looks for a small set of people whose total follows from an export. It uses nothing of hivinc's.

From the people and each row's labels it rebuilds the set behind the row, and then asks an integer
program for a small set in their span.
"""

import numpy as np
import pandas as pd
from scipy import linalg, optimize


def _aged(people, ages):
    first, _, last = ages.rstrip("+").partition("-")
    return people["age"].between(int(first), int(last or 200))


def _of_domain(people, label):
    rows = pd.Series(True, people.index)
    for part in [] if label == "all" else label.split(", "):
        variable, level = part.split("=")
        rows &= _aged(people, level) if variable == "age_group" else people[variable] == level
    return rows


def _of_sex(people, sex):
    return _of_domain(people, "all" if sex == "both" else f"sex={sex}")


def denominators(people):
    """For people who answered every question, and whose ARVs were tested for."""
    positive = people["hiv"] == 1
    aware = positive & ((people["reports_positive"] == 1) | (people["arv"] == 1))
    return {
        "prevalence": people["hiv"].notna(),
        "suppressed": positive & people["viral_load"].notna(),
        **dict.fromkeys(["aware", "treated", "treated_and_suppressed", "plhiv"], positive),
        "treated_of_aware": aware,
        "suppressed_of_treated": aware & (people["arv"] == 1),
        "aware_reported": positive,
        "ever_tested": people["hiv"].notna() & people["ever_tested"].notna(),
    }


def sets_behind(tables, people, analysed, covariates):
    """Each row's set, its denominator's name, and its stated size if it has one."""

    def rows(name):
        return tables[name].to_dict("records") if name in tables else []

    def domain(row):
        return analysed & _of_domain(people, row["domain"])

    for row in rows("incidence"):
        yield domain(row), "prevalence", row["n"]
    for row in rows("indicators") + rows("key_figures"):
        name = row["indicator"]
        if name == "viraemia":
            yield domain(row), "suppressed", None
        else:
            yield domain(row), name if name in denominators(people) else "prevalence", row["n"]
    for row in rows("report_tables"):
        name, group = row["indicator"], _aged(people, row["ages"]) & _of_sex(people, row["sex"])
        if pd.notna(row["characteristic"]) and row["characteristic"]:
            group &= people[row["characteristic"]].astype(str) == str(row["level"])
        if name.startswith(("incidence", "new_infections", "count")):
            name = "prevalence"
        if name in denominators(people):
            yield group, name, row["n"] if pd.notna(row["n"]) else None
    for row in rows("components"):
        if row["component"] == "screened_share":
            yield domain(row), "aware", None
    for row in rows("epp_input") + rows("phia_steps"):
        yield _aged(people, "15-49") & _of_domain(people, row["domain"]), "prevalence", row["n"]
    for row in rows("areas"):
        area = people[row["variable"]].fillna("(missing)") == row["area"]
        yield analysed & area, "prevalence", row["n"]
        if pd.notna(row["viraemia"]):
            yield analysed & area, "suppressed", None
    complete = analysed & people[covariates].notna().all(axis=1)
    for row in rows("rate_ratios"):
        yield complete & (people[row["covariate"]] == row["level"]), "prevalence", row["n"]
        yield analysed & ~complete, "prevalence", row["n_missing"]
    for row in rows("age_conventional"):
        band = _aged(people, f"{row['age_from']}-{row['age_to'] - 1}")
        yield band & _of_sex(people, row["sex"]), "prevalence", row["n"]
    for row in rows("age_fits"):
        yield _aged(people, "15-35") & _of_sex(people, row["sex"]), "prevalence", row["n"]
    for row in rows("variables"):
        if row["variable"] == "hiv" and pd.notna(row["known"]):
            yield people["hiv"].notna(), "prevalence", row["known"]


def small_set_follows(sets, fewest):
    """`sets` is sets x people."""
    atoms, sizes = np.unique(sets, axis=1, return_counts=True)
    small = sizes < fewest
    if not len(sets) or not small.any():
        return False
    outside = linalg.null_space(atoms.astype(float)).T[:, small]
    constraints = [optimize.LinearConstraint(sizes[small], 1, fewest - 1)]
    if len(outside):
        constraints.append(optimize.LinearConstraint(outside, -1e-7, 1e-7))
    found = optimize.milp(
        np.zeros(small.sum()),
        integrality=np.ones(small.sum()),
        bounds=optimize.Bounds(0, 1),
        constraints=constraints,
        options={"presolve": False},
    )
    assert found.status in (0, 2), found.message
    return found.status == 0


def leaks(tables, people, analysed, covariates):
    """The denominators in which a set of under 10 people, or under 5 with HIV, follows."""
    among, sets = denominators(people), {}
    for rows, name, size in sets_behind(tables, people, analysed, covariates):
        members = (rows & among[name]).to_numpy()
        assert size is None or size == members.sum(), (name, size, members.sum())
        sets.setdefault(name, []).append(members[among[name]])
    return [
        name
        for name, own in sets.items()
        if small_set_follows(np.array(own), 10 if name in ("prevalence", "ever_tested") else 5)
    ]


def fewest_who_fit(tables, people, analysed, person):
    """Count the positives who are in just the groups whose denominators lack `person`."""
    fit = people["hiv"] == 1
    positives = fit & analysed
    for row in tables["indicators"].query("indicator in ['aware', 'suppressed']").itertuples():
        rows = _of_domain(people, row.domain)
        if pd.notna(row.n) and (row.indicator == "aware") == pd.isna(people["arv"][person]):
            lacks_one = row.n < (rows & positives).sum()
            assert lacks_one == rows[person]
            fit &= rows == lacks_one
    return int(fit.sum())
