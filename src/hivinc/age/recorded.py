"""What a recorded age says of the exact age, in which the curves are drawn."""

from dataclasses import dataclass

import numpy as np

from hivinc.config.age import Recording
from hivinc.core.arrays import Floats, Mask

_MOSTLY_WHOLE = 0.75  # ages kept in half years are half whole, and count as exact


def usual_recording(ages: Floats) -> Recording:
    """Whole ages are completed years, even if a few, such as imputed ones, have fractions."""
    return "completed" if np.mean(ages % 1 == 0) > _MOSTLY_WHOLE else "exact"


@dataclass(frozen=True)
class Ages:
    """Each person's age. One recorded as x has the exact age

    completed    from x to x + 1, taken as x + ½
    rounded      from x − ½ to x + ½, taken as x
    exact        x
    """

    recorded: Floats
    recording: Recording

    @property
    def shift(self) -> float:
        """From a whole age, in the survey or a companion table, to the exact age that it means."""
        return 0.5 if self.recording == "completed" else 0.0

    @property
    def years(self) -> Floats:
        """The single year of age under which each person is counted."""
        return np.floor(self.recorded + (0.5 if self.recording == "rounded" else 0.0))

    @property
    def exact(self) -> Floats:
        return self.recorded if self.recording == "exact" else self.years + self.shift

    def extremes(self, rows: Mask) -> tuple[float, float]:
        """The least and the greatest `exact` age of these people."""
        exact = self.exact[rows]
        return float(exact.min()), float(exact.max())

    def span(self, rows: Mask) -> tuple[float, float]:
        """The exact ages at which these people's first year of age starts, and their last ends."""
        years = self.years[rows]
        start = -0.5 if self.recording == "rounded" else 0.0
        return float(years.min() + start), float(years.max() + start + 1)
