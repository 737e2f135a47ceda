# Rscript time_saved_fit.R FILE: SAM's CPU seconds and -log L for a saved fit's model, from its defaults.
library(stockassessment)

saved <- get(load(commandArgs(TRUE)[1])[1])
map <- saved$obj$env$map
map <- map[setdiff(names(map), c("logFScaleMSY", "implicitFunctionDelta", "splinePenalty"))]
start <- defpar(saved$data, saved$conf)
for (name in names(map)) {
  held <- is.na(map[[name]])
  start[[name]][held] <- saved$pl[[name]][held]
}
used <- system.time(fit <- sam.fit(saved$data, saved$conf, start, map = map, newtonsteps = 0, silent = TRUE))
cat("\n", used[["user.self"]] + used[["sys.self"]], sprintf("%.6f", fit$opt$objective), "\n")
