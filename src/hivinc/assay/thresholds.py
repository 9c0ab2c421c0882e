"""How the MDRI of the LAg assay changes with the thresholds of its test.

Each factor is the MDRI at that threshold over the MDRI at an ODn of 1.5 and 1,000 copies per mL,
in untreated people. Those of the viral load are from the CEPHIA evaluation panel (Grebe and others
2021, doi:10.5281/zenodo.4900634). Those of the ODn are the mean of that panel's and of the
seroconverters of Duong and others 2015 (doi:10.1371/journal.pone.0114947). Above an ODn of 2 the
FRR rises too steeply for a change of the MDRI to be enough.
"""

from typing import NamedTuple

import numpy as np


class Rescaling(NamedTuple):
    factor: float  # on the MDRI
    rse: float  # of that factor


class _Factors(NamedTuple):
    at: dict[float, float]
    rse: float

    def rescaling(self, threshold: float) -> Rescaling | None:
        """Interpolate the MDRI's factor on log scales. None outside the thresholds measured."""
        if not min(self.at) <= threshold <= max(self.at):
            return None
        if self.at.get(threshold) == 1:
            return Rescaling(1.0, 0.0)
        thresholds, factors = np.log(list(self.at.items())).T
        return Rescaling(float(np.exp(np.interp(np.log(threshold), thresholds, factors))), self.rse)


ODN = _Factors({0.75: 0.54, 1.0: 0.68, 1.25: 0.85, 1.5: 1, 1.75: 1.12, 2.0: 1.26}, rse=0.08)
VIRAL_LOAD = _Factors({75: 1.17, 200: 1.11, 400: 1.07, 1000: 1, 5000: 0.81}, rse=0.04)
