"""Each reference method as calls of the public library. Nothing here computes a statistic."""

from reference import age_adapters, summary_adapters, survey_adapters
from reference.settings import Settings

ADAPTERS = {
    "rita": survey_adapters.rita,
    "testing_history": survey_adapters.history,
    "conventional": age_adapters.conventional,
    "age_curves": age_adapters.curves,
    "combined_curve": age_adapters.curves,
    "bin_average": age_adapters.bin_average,
    "mdri": summary_adapters.mdri,
    "frr": summary_adapters.frr,
    "proportions_from_counts": summary_adapters.proportions,
    "incidence_from_counts": summary_adapters.from_counts,
    "incidence_from_proportions": summary_adapters.from_proportions,
    "power": summary_adapters.power,
    "precision": summary_adapters.precision,
    "context_precision": summary_adapters.context_precision,
    "context_sample_size": summary_adapters.context_sample_size,
    "trend_bias": summary_adapters.trend_bias,
    "frr_from_counts": summary_adapters.frr_from_counts,
    "mdri_interpolation": summary_adapters.interpolation,
}


def run(method, path, settings, siblings=(), conventions="published"):
    """What the library gives for a case, under the reference's names."""
    watched = Settings(settings, siblings, conventions)
    got = ADAPTERS[method](path, watched)
    assert not watched.unread(), f"unknown settings: {sorted(watched.unread())}"
    return got
