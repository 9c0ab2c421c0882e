* The sampling standard error of each estimate, from its replicates. Run it in the export's folder.
use "stata/replicates.dta", clear
generate double term = multiplier * (estimate - centre)^2
collapse (sum) term, by(survey method domain)
generate double recomputed = sqrt(term)

merge 1:1 survey method domain using "stata/incidence.dta", keep(match) nogenerate
list survey method domain se recomputed
assert abs(recomputed - se) < 1e-10
