# Times EqSim on one stock: Rscript time_eqsim.R CASE.json
# Prints the seconds of processor time, then FMSY, Fp05, Fp05 with the rule, and Flim.
suppressMessages({ library(FLCore); library(msy) })
case <- jsonlite::fromJSON(commandArgs(trailingOnly = TRUE)[1])

quant <- function(table) FLQuant(t(table), dimnames = list(age = case$ages, year = case$years))
stock <- do.call(FLStock, lapply(case$tables, quant))
units(harvest(stock)) <- "f"
range(stock)[c("minfbar", "maxfbar")] <- case$fbar_ages
catch(stock) <- computeCatch(stock)
landings(stock) <- computeLandings(stock)
AtBlim <- function(ab, ssb) log(ab$a * pmin(ssb, case$blim))

set.seed(1)
used <- system.time({
  curves <- eqsr_fit(stock, nsamp = 1000, models = "AtBlim")
  run <- function(top, ...) {
    eqsim_run(curves, case$bio_years, FALSE, case$sel_years, FALSE, seq(0, top, length.out = 31),
              Blim = case$blim, Bpa = case$b_trigger, Nrun = 150, verbose = FALSE, ...)$Refs2
  }
  constant <- run(case$highest_f, Fcv = 0.212, Fphi = 0.423)
  with_rule <- run(case$highest_f, Fcv = 0.212, Fphi = 0.423, Btrigger = case$b_trigger)
  exact <- run(1.5 * case$highest_f)
})
cat("\n", used[["user.self"]] + used[["sys.self"]], constant["lanF", "medianMSY"],
    constant["catF", "F05"], with_rule["catF", "F05"], exact["catF", "F50"], "\n")
