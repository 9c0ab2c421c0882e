# The sampling standard error of each estimate, from its replicates. Run it in the export's folder.
read_table <- function(path) {
  table <- read.csv(path, encoding = "UTF-8", na.strings = "")
  names(table)[1] <- "survey" # outside UTF-8, R leaves a byte-order mark in the first name
  table
}

replicates <- read_table("csv/replicates.csv")
replicates$term <- with(replicates, multiplier * (estimate - centre)^2)
errors <- aggregate(term ~ survey + method + domain, replicates, sum)
errors$recomputed <- sqrt(errors$term)

incidence <- read_table("csv/incidence.csv")
both <- merge(errors, incidence, by = c("survey", "method", "domain"))
print(both[c("survey", "method", "domain", "se", "recomputed")])
stopifnot(nrow(both) == nrow(errors), abs(both$recomputed - both$se) < 1e-10)
