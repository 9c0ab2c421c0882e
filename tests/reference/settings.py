"""A reference case's settings, which remember what an adapter has read."""


class Settings:
    """Any setting that the adapter does not read, at any depth, is unknown and fails the case."""

    def __init__(self, values, siblings=(), conventions="published"):
        self.values, self.siblings, self.conventions = values, siblings, conventions
        self._read = set()
        self._blocks = []

    def __contains__(self, key):
        return key in self.values

    def __getitem__(self, key):
        """The value as it is. A mapping read this way must go whole to the library's own check."""
        self._read.add(key)
        return self.values[key]

    def get(self, key, default=None):
        self._read.add(key)
        return self.values.get(key, default)

    def block(self, key):
        """A mapping that the adapter takes apart, so that its keys must be read too."""
        return self._watch(key, self[key])

    def blocks(self, key):
        return [self._watch(key, values) for values in self[key]]

    def _watch(self, key, values):
        block = Settings(values)
        self._blocks.append((key, block))
        return block

    def renamed(self, names):
        """The settings that are present, under the library's names for them."""
        return {ours: self[theirs] for theirs, ours in names.items() if theirs in self}

    def named(self, *keys):
        """The settings that are present, where the library has the same names."""
        return {key: self[key] for key in keys if key in self}

    def only(self, **fixed):
        """Settings for which the library has one value, and which fail with any other."""
        for key, value in fixed.items():
            assert self.get(key, value) == value, f"{key} can only be {value!r}"

    def unread(self):
        inner = {f"{key}.{name}" for key, block in self._blocks for name in block.unread()}
        return (set(self.values) - self._read) | inner


def require_all_used(result):
    """Fail if the library was handed a setting and says that it had no effect."""
    warnings = result.table("warnings")
    unused = warnings.loc[warnings["code"] == "setting_unused", "detail"].tolist()
    assert not unused, f"unused settings: {unused}"
