# The sampling standard error of each estimate, from its replicates. Run it in the export's folder.
replicates <- read.csv("csv/replicates.csv", encoding = "UTF-8", na.strings = "")
replicates$term <- with(replicates, multiplier * (estimate - centre)^2)
errors <- aggregate(term ~ survey + method + domain, replicates, sum)
errors$recomputed <- sqrt(errors$term)

incidence <- read.csv("csv/incidence.csv", encoding = "UTF-8", na.strings = "")
both <- merge(errors, incidence, by = c("survey", "method", "domain"))
print(both[c("survey", "method", "domain", "se", "recomputed")])
stopifnot(nrow(both) == nrow(errors), abs(both$recomputed - both$se) < 1e-10)
