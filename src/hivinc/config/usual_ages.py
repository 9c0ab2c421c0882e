"""The ages to which a format's own reports limit their totals."""

import math

from hivinc.config.settings import SurveySettings
from hivinc.core.errors import require
from hivinc.core.subgroups import age_range


def with_usual_ages(settings: SurveySettings) -> SurveySettings:
    """Set `ages` to those of the survey's format, unless the user has set them."""
    layout = settings.file_format
    if settings.ages or not layout.usual_ages:
        return settings
    youngest, oldest = layout.usual_ages
    for label in settings.age_groups or ():
        start, stop = age_range(label)
        require(
            youngest <= start <= oldest and not oldest + 1 < stop < math.inf,
            f"The age group {label} goes beyond {youngest}-{oldest}, the ages at which "
            f"{layout.title} surveys cover both sexes. To analyse other ages, set 'ages'.",
        )
    return settings.model_copy(update={"ages": layout.usual_ages})
