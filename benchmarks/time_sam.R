# Times SAM on one stock: Rscript time_sam.R FOLDER CONFIG
# Prints the seconds of processor time and the negative log-likelihood.
suppressMessages(library(stockassessment))
arguments <- commandArgs(trailingOnly = TRUE)

table_of <- function(kind, otherwise = NULL) {
  found <- list.files(arguments[1], paste0("(^|_)", kind, "\\.dat$"), full.names = TRUE)
  if (length(found)) read.ices(found) else otherwise
}
weights <- table_of("cw")
catch <- table_of("cn")
attr(catch, "weight") <- unname(table_of("observation_weights")$catch[, ])
tags <- file.path(arguments[1], "tag.dat")
data <- setup.sam.data(
  surveys = table_of("survey"), residual.fleets = catch,
  recapture = if (file.exists(tags)) read.table(tags, header = TRUE)[1:7],
  prop.mature = table_of("mo"), stock.mean.weight = table_of("sw"),
  catch.mean.weight = weights, dis.mean.weight = table_of("dw", weights),
  land.mean.weight = table_of("lw", weights), land.frac = table_of("lf", weights * 0 + 1),
  prop.f = table_of("pf"), prop.m = table_of("pm"), natural.mortality = table_of("nm")
)
settings <- loadConf(data, arguments[2], patch = TRUE)
starts <- defpar(data, settings)
used <- system.time(fit <- sam.fit(data, settings, starts, newtonsteps = 0, silent = TRUE))
cat(sprintf("\n%.3f %.8f\n", used[["user.self"]] + used[["sys.self"]], fit$opt$objective))
