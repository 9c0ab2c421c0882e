"""Each reference method as calls of the public library. Nothing here computes a statistic."""

from reference import age_adapters, summary_adapters, survey_adapters


class Settings:
    """A case's settings. Any that no adapter reads is unknown, and fails the test."""

    def __init__(self, values, siblings, conventions):
        self.values, self.siblings, self.conventions = values, siblings, conventions
        self.read = set()

    def __getitem__(self, key):
        self.read.add(key)
        return self.values[key]

    def get(self, key, default=None):
        return self[key] if key in self.values else default

    def renamed(self, names):
        """The settings that are present, under the library's names for them."""
        return {ours: self[theirs] for theirs, ours in names.items() if theirs in self.values}

    def unread(self):
        return set(self.values) - self.read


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
