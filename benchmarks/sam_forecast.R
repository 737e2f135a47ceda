# SAM's forecasts from a saved fit: Rscript sam_forecast.R FIT.RData REPLICATES OUT.json
# Three years at the last Fbar, with F at age as a random walk, and with a mean selectivity.
suppressMessages(library(stockassessment))
arguments <- commandArgs(trailingOnly = TRUE)

saved <- get(load(arguments[1])[1])
held <- Filter(length, saved$obj$env$map)
fit <- stockassessment:::refit(saved, map = held, silent = TRUE, newtonsteps = 0)
if (max(abs(log(ssbtable(fit)[, 1] / ssbtable(saved)[, 1]))) > 1e-3) {
  stop("this version of SAM does not reproduce the saved fit")
}
caught <- fit$data$fleetTypes[fit$data$aux[, "fleet"]] == 0 & !is.na(fit$data$logobs)
last <- max(fit$data$aux[caught, "year"])
fbar <- round(fbartable(fit)[as.character(last), 1], 3)
# SAM starts in its last year, which is left as it is if it has a catch.
lead <- max(fit$data$years) == last

run <- function(selectivity_years) {
  set.seed(1)
  years <- forecast(
    fit, fval = c(if (lead) NA, rep(fbar, 3)), fscale = c(if (lead) 1, rep(NA, 3)),
    nosim = as.integer(arguments[2]), ave.years = last - 2:0, rec.years = last - 9:0,
    overwriteSelYears = selectivity_years, savesim = TRUE
  )
  lapply(unname(unclass(years)), function(own) {
    list(year = own$year, ssb = c(own$ssb), catch = c(own$catch), landings = c(own$land))
  })
}
runs <- list("random walk" = run(NULL))
if (sum(fit$data$fleetTypes == 0) == 1) runs[["mean selectivity"]] <- run(last - 2:0)
result <- list(last = last, fbar = fbar, runs = runs)
jsonlite::write_json(result, arguments[3], auto_unbox = TRUE, digits = 8)
