"""Which further columns an analysis needs, once its derived variables are traced to their ends."""

from collections.abc import Iterator, Mapping

from hivinc.io.codes import code_key
from hivinc.io.header import name_key
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.group_spec import GroupSpec, all_inputs, direct_inputs
from hivinc.survey.options import Request
from hivinc.survey.vocabulary import AGE, CASCADE_FLAGS, GROUP, GROUPINGS, MARKER, TIME_FORMS

# These decide who counts as a case, or for how long. A ratio by one of them would be an artefact.
_DEFINING = {
    *("hiv", "recent", "recent_lag_vl", "recent_lag_vl_arv", "odn", "viral_load", "low_viral"),
    *("arv", "reports_art", "reports_positive", "treated", "undiagnosed", "cd4"),
    *("ever_tested", "result_received", "cascade_complete", *CASCADE_FLAGS),
    *(name for form in TIME_FORMS for name in form),
}


class Needs:
    """The groups and markers that an analysis needs from the files, with their inputs.

    `usual` is what a format knows of some of its columns, by their names. `stand_ins` has the
    column to read for a name that the files lack.
    """

    def __init__(
        self,
        request: Request,
        groups: Mapping[str, GroupSpec],
        usual: Mapping[str, GroupSpec] | None = None,
        stand_ins: Mapping[str, GroupSpec] | None = None,
    ) -> None:
        self.request = request
        self.groups = groups
        self.usual = usual or {}
        self.stand_ins = stand_ins or {}
        spare = request.only_in_scenarios
        self.required = all_inputs(
            groups,
            [name for name in request.labels if name not in spare],
            [name for name in request.markers if name not in spare],
        )
        self.covariates = all_inputs(groups, request.covariate_labels, request.covariate_markers)
        community = [request.community] if request.community else []
        self.all = all_inputs(
            groups,
            [*request.labels, *request.covariate_labels, *request.usual_labels, *community],
            [*request.markers, *request.covariate_markers],
        )

    def _stated(self, name: str) -> GroupSpec:
        return self.groups.get(name) or self.stand_ins.get(name_key(name)) or GroupSpec()

    def usual_for(self, name: str) -> GroupSpec | None:
        spec = self._stated(name)
        return None if spec.file else self.usual.get(name_key((spec.column or [name])[0]))

    def _spec(self, name: str) -> GroupSpec:
        """Return a group's spec with the format's "unknown" codes, but for any in a filter."""
        spec = self._stated(name)
        update: dict[str, object] = {"column": spec.column or [name], "cross": []}
        if spec.missing != [] and (usual := self.usual_for(name)):
            kept = set(map(code_key, self.request.filtered_codes.get(name, ())))
            update["missing"] = [
                *(spec.missing or ()),
                *(code for code in usual.missing or () if code not in kept),
            ]
        return spec.model_copy(update=update)

    def _has_own_column(self, name: str) -> bool:
        is_derived = name in self.groups and self.groups[name].is_derived
        return not is_derived or name in direct_inputs(name, self.groups).labels

    def specs(self) -> dict[str, ColumnSpec]:
        """Return the specs of the groups and markers, under their names in the table of people."""
        labels = [name for name in self.all.labels if name not in GROUPINGS]
        specs: dict[str, ColumnSpec] = {
            GROUP + name: self._spec(name) for name in labels if self._has_own_column(name)
        }
        markers = [name for name in self.all.markers if name != AGE or AGE in self.request.markers]
        return specs | {MARKER + name: self._spec(name) for name in markers}

    def is_optional(self, key: str) -> bool:
        """Whether a survey can be read without one of the `specs`."""
        role, _, name = key.partition(":")
        required = {GROUP: self.required.labels, MARKER: self.required.markers}.get(f"{role}:")
        return required is not None and name not in required

    def in_scenario(self, key: str) -> bool:
        """Whether one of the `specs` is optional, but a scenario would use it."""
        inputs = all_inputs(self.groups, self.request.labels, self.request.markers)
        return self.is_optional(key) and key.partition(":")[2] in (*inputs.labels, *inputs.markers)

    def barred_covariates(self, standard: Mapping[str, ColumnSpec]) -> Iterator[str]:
        """Word a problem for each covariate that is, or is made from, part of the recency test."""
        titles = {
            name_key(title): variable
            for variable, spec in standard.items()
            if variable in _DEFINING
            for title in spec.column
        }
        for covariate in (*self.request.covariate_labels, *self.request.covariate_markers):
            inputs = all_inputs(self.groups, [covariate])
            for name in {*inputs.labels, *inputs.markers} - {*GROUPINGS, AGE}:
                column = name_key(self._spec(name).column[0])
                variable = titles.get(column, column if column in standard else None)
                if variable in _DEFINING and not self._spec(name).file:
                    yield (
                        f"The covariate '{covariate}' rests on '{variable}'. HIV results, testing "
                        "history, diagnosis, treatment and a person's own viral load decide who "
                        "counts as recent, so a ratio by them means nothing. Remove it from "
                        "'risk_factors.covariates'."
                    )
