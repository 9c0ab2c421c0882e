"""Keeps the few people with HIV who lack a result from being singled out.

If one of them has no ARV result, the denominators of suppression and of awareness differ by one in
exactly the groups to which that person belongs. Together, those groups describe somebody with HIV.
So a group's denominator is told only while enough other people still fit that description.
"""

import numpy as np

from hivinc.config.report import ReportOptions
from hivinc.core.arrays import Mask


class Lacking:
    def __init__(self, tested: Mask, positives: Mask, options: ReportOptions) -> None:
        self._tested, self._positives = tested, positives
        self._fewest = options.fewest_by_subtraction(among_positives=False)
        self._fewest_positives = options.fewest_by_subtraction(among_positives=True)
        self._denominators = [positives]
        self._few_of: dict[str, list[int]] = {}
        self._lookalikes: dict[int, Mask] = {}  # who is in the same told groups as each of the few

    def _few(self, denominator: Mask) -> list[int]:
        """Find who is among the few by whom this denominator differs from an earlier one."""
        differences = (np.flatnonzero(denominator ^ each) for each in self._denominators)
        few = {int(i) for rows in differences if len(rows) < self._fewest_positives for i in rows}
        self._denominators.append(denominator)
        return sorted(few)

    def _are_enough(self, people: Mask) -> bool:
        return bool(
            np.count_nonzero(people) >= self._fewest
            and np.count_nonzero(people & self._positives) >= self._fewest_positives
        )

    def can_be_counted(self, name: str, denominator: Mask, groups: list[Mask]) -> list[bool]:
        """Say for each group in turn whether its size in this denominator may be told."""
        if name not in self._few_of:
            self._few_of[name] = self._few(denominator)
        few, verdicts = self._few_of[name], []
        for group in groups:
            narrowed = {
                person: self._lookalikes.get(person, self._tested) & (group == group[person])
                for person in few
            }
            verdicts.append(all(map(self._are_enough, narrowed.values())))
            if verdicts[-1]:
                self._lookalikes |= narrowed
        return verdicts
