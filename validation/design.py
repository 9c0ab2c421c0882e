"""Do surveys simulated to a planned design reach its standard errors, within 10%?

A large synthetic round is run as a study, and `plan_design` measures its inputs there. New rounds
then follow the plan, with empty dwellings and non-response, and RITA3 analyses each.
"""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from common import arguments, conclude, header, in_parallel, np, row

import hivinc

REGIONS = [
    {"population": 2_400_000},
    {"population": 1_200_000, "past_factor": 1.3, "present_factor": 1.3},
    {"population": 400_000, "past_factor": 0.5, "present_factor": 0.5},
]
EPIDEMIC = {"incidence": 0.015, "assay": "lag"}
FIELD = {
    "households_per_cluster": 30,
    "adults_per_household": 2,
    "occupancy": 0.93,
    "household_response": 0.9,
    "interview_response": 0.9,
    "blood_response": 0.92,
}
TARGETS = {"target_rse": 0.25, "half_width": 0.09}


def planned(folder):
    regions = [region | {"strata": 300} for region in REGIONS]
    last = {"simulate": EPIDEMIC | {"regions": regions, "cluster_size": 42}}
    study = {"surveys": {"last": last}, "methods": ["rita3"], "by": [], "sensitivity": False}
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(json.dumps(study))
    subprocess.run([sys.executable, "-m", "hivinc", "run", folder], check=True, capture_output=True)
    return hivinc.plan_design(folder, **TARGETS, **FIELD)


def new_round(clusters, seed):
    """Return the estimates and SEs of incidence and each region's suppression, and half-widths."""
    adults = FIELD["adults_per_household"]
    regions = [each | {"strata": (a + 1) // 2} for each, a in zip(REGIONS, clusters, strict=True)]
    size = FIELD["households_per_cluster"] * adults
    survey = hivinc.simulate_survey(**EPIDEMIC, regions=regions, cluster_size=size, seed=seed)
    people, random = survey.people, np.random.default_rng([seed, 9])
    kept = random.random(len(people) // adults) < FIELD["occupancy"] * FIELD["household_response"]
    kept = kept.repeat(adults)
    kept &= random.random(len(people)) < FIELD["interview_response"] * FIELD["blood_response"]
    people = people.assign(cluster=np.arange(len(people)) // size)
    for (_, own), a in zip(people.groupby("region"), clusters, strict=True):
        if a % 2:  # the simulator makes pairs: drop one cluster, and join its partner to a pair
            kept[own.index[-size:]] = False
            people.loc[own.index[-2 * size :], "stratum"] = own["stratum"].iloc[0]
            people.loc[own.index, "weight"] *= (a + 1) / a
    result = hivinc.estimate(people[kept], columns=survey.columns, methods=["rita3"], by=["region"])
    incidence = result.tidy().iloc[0]
    shares = result.table("indicators").query("indicator == 'suppressed' and domain != 'all'")
    widths = (shares["upper"] - shares["lower"]) / 2
    return [
        [incidence["incidence"], *shares["estimate"]],
        [incidence["se"], *shares["se"]],
        [np.nan, *widths],
    ]


def main():
    options = arguments(__doc__, repeats=1500)
    with TemporaryDirectory() as folder:
        plan = planned(Path(folder))
    provinces, national = plan.provinces, plan.national.iloc[0]
    print(provinces[["province", "clusters", "tested", "set_by"]].round().to_string(index=False))
    seeds = range(100, 100 + options.repeats)
    found = in_parallel(partial(new_round, provinces["clusters"].tolist()), seeds, options.cores)
    estimates, errors, widths = found.transpose(1, 2, 0)

    from_calibration = national["rse"] ** 2 - (national["sampling_se"] / national["incidence"]) ** 2
    rse = np.sqrt((errors[0] / estimates[0]) ** 2 + from_calibration)
    met = [
        np.mean(rse <= TARGETS["target_rse"]),
        *(widths[1:] <= TARGETS["half_width"]).mean(axis=1),
    ]
    names = ["Incidence", *(f"Suppression, region {name}" for name in provinces["province"])]
    plans = [national["sampling_se"], *provinces["se"]]
    chances = [national["chance"], *provinces["chance"]]
    misses = []
    header("Estimate", "Planned SE", "Spread / planned", "Reported / planned", "Chance", "Met")
    for i, name in enumerate(names):
        ratios = np.array([estimates[i].std(ddof=1), np.sqrt(np.mean(errors[i] ** 2))]) / plans[i]
        row(name, f"{plans[i]:.4f}", *ratios.round(2), f"{chances[i]:.0%}", f"{met[i]:.0%}")
        if not (abs(ratios - 1) <= 0.1).all():
            misses.append(f"{name} has {ratios.round(2)} times the planned SE")
    conclude(misses)


if __name__ == "__main__":
    main()
