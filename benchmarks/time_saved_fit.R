# Rscript time_saved_fit.R FILE: SAM's CPU seconds and -log L for a saved fit's model, from its defaults.
library(stockassessment)

saved <- get(load(commandArgs(TRUE)[1])[1])
map <- saved$obj$env$map
map <- as.list(map[setdiff(names(map), c("logFScaleMSY", "implicitFunctionDelta", "splinePenalty"))])
if (!length(saved$pl$logSW)) saved$conf$stockWeightModel <- 0 # `conf` may be edited after a fit
# A refit brings an older version's data and settings up to date.
model <- if (is.null(saved$conf$initState)) stockassessment:::refit(saved, silent = TRUE) else saved
start <- defpar(model$data, model$conf)
for (name in names(map)) {
  held <- is.na(map[[name]])
  start[[name]][held] <- saved$pl[[name]][held]
}
used <- system.time(fit <- sam.fit(model$data, model$conf, start, map = map, newtonsteps = 0, silent = TRUE))
cat("\n", used[["user.self"]] + used[["sys.self"]], sprintf("%.6f", fit$opt$objective), "\n")
