# The one list of public names. Editors read it, and __init__.py loads from it.

from .api import Result as Result
from .api import estimate as estimate
from .api import simulate_survey as simulate_survey
from .assay.fit import AssayCalibration as AssayCalibration
from .assay.fit import calibrate as calibrate
from .assay.frr import frr_from_counts as frr_from_counts
from .assay.frr import population_average as population_average
from .assay.infection_dates import infection_dates as infection_dates
from .assay.interpolation import mdri_by_interpolation as mdri_by_interpolation
from .assay.once_seen import mdri_from_single_visits as mdri_from_single_visits
from .core.errors import HivincError as HivincError
from .core.version import __version__ as __version__
from .planning.from_counts import incidence_from_counts as incidence_from_counts
from .planning.from_counts import incidence_from_proportions as incidence_from_proportions
from .planning.next_round import plan_next_round as plan_next_round
from .planning.power import plan_power as plan_power
from .planning.precision import plan_precision as plan_precision
from .planning.thresholds import choose_rule as choose_rule
from .planning.trend import trend_bias as trend_bias
from .results.read import Results as Results
from .results.read import read_results as read_results
from .simulate.cohort import simulate_cohort as simulate_cohort
