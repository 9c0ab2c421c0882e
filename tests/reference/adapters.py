"""Each reference method as calls of the public library. Nothing here computes a statistic."""

from reference import survey_adapters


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
}
