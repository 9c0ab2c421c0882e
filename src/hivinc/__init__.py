"""HIV incidence from household surveys.

The names in `__all__` are the public library. They load on first use, so that the command starts
quickly. The modules behind them are internal and may change.

`estimate` analyses one survey, `run_study` analyses several together, and `read_results` opens the
tables that `hivinc run` has stored.
"""

import lazy_loader

_PUBLIC = {  # by module; `make docs` tells editors of them
    "api.design": ["SurveyDesign", "plan_design"],
    "api.results": ["Results", "read_results"],
    "api.study": ["run_study"],
    "api.survey": ["Result", "estimate", "simulate_survey"],
    "assay.fit": ["AssayCalibration", "calibrate"],
    "assay.frr": ["frr_from_counts", "population_average"],
    "assay.infection_dates": ["infection_dates"],
    "assay.interpolation": ["mdri_by_interpolation"],
    "assay.once_seen": ["mdri_from_single_visits"],
    "assay.setting": ["calibrate_for_setting"],
    "core.errors": ["HivincError"],
    "core.version": ["__version__"],
    "planning.from_counts": ["incidence_from_counts", "incidence_from_proportions"],
    "planning.next_round": ["plan_next_round"],
    "planning.power": ["plan_power"],
    "planning.precision": ["plan_precision"],
    "planning.thresholds": ["choose_rule"],
    "planning.trend": ["trend_bias"],
    "simulate.cohort": ["simulate_cohort"],
    "workflow.snakefile": ["snakefile"],
}

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=_PUBLIC)
