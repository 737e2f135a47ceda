# Fits SAM to stock.json and model.cfg, and writes answer.json. See make_answers.py.
library(stockassessment)

as_matrix <- function(rows, years, ages) {
  cells <- unlist(lapply(rows, lapply, function(x) if (is.null(x)) NA else x))
  matrix(cells, ncol = length(ages), byrow = TRUE, dimnames = list(unlist(years), unlist(ages)))
}

as_series <- function(s) {
  x <- as_matrix(s$values, s$years, s$ages)
  attr(x, "time") <- c(s$time, s$time)
  if (!is.null(s$weights)) attr(x, "weight") <- as_matrix(s$weights, s$years, s$ages)
  if (!is.null(s$correlations)) attr(x, "cor") <- lapply(s$correlations, as_matrix, s$ages, s$ages)
  if (s$measures == "component") attr(x, "part") <- 1
  if (s$parts > 1) attr(x, "sumof") <- seq_len(s$parts)
  x
}

sam_data <- function(stock) {
  series <- setNames(lapply(stock$series, as_series), paste0("s", seq_along(stock$series)))
  is_catch <- sapply(stock$series, function(s) s$measures == "catch at age")
  is_sum <- sapply(stock$series, function(s) s$parts > 1)
  tables <- lapply(stock$tables, function(by_fleet) {
    own <- lapply(by_fleet, as_matrix, stock$years, stock$ages)
    if (length(own) == 1) own[[1]] else own
  })
  tags <- if (!is.null(stock$tags)) with(lapply(stock$tags, unlist), data.frame(
    ReleaseY = release_year, RecaptureY = recapture_year, Yearclass = release_year - age,
    Nscan = scanned, R = released, r = recaptured, Type = group + 1
  ))
  with(tables, setup.sam.data(
    surveys = series[!is_catch], residual.fleets = series[is_catch & !is_sum],
    sum.residual.fleets = if (any(is_sum)) series[is_sum], recapture = tags,
    prop.mature = maturity, stock.mean.weight = stock_weight, catch.mean.weight = catch_weight,
    dis.mean.weight = discard_weight, land.mean.weight = landings_weight,
    natural.mortality = natural_mortality, prop.f = f_before_spawning, prop.m = m_before_spawning,
    land.frac = landed_fraction
  ))
}

answer <- function() {
  stock <- jsonlite::read_json("stock.json")
  dat <- sam_data(stock)
  conf <- loadConf(dat, "model.cfg")
  par <- defpar(dat, conf)
  if (length(stock$curve)) par$rec_pars <- unlist(stock$curve)
  map <- list()
  for (each in stock$map) {
    levels <- as.integer(map[[each$name]])
    if (!length(levels)) levels <- seq_along(par[[each$name]])
    chosen <- unlist(each$numbers) + 1
    levels[chosen] <- if (is.null(each$value)) chosen[1] else NA
    if (!is.null(each$value)) par[[each$name]][chosen] <- each$value
    map[[each$name]] <- factor(levels)
  }
  fit <- suppressWarnings(tryCatch(
    sam.fit(dat, conf, par, map = map, silent = TRUE),
    error = function(e) sam.fit(dat, conf, par, map = map, silent = TRUE, newtonsteps = 0)
  ))
  ends <- function(name, values) unname(values[names(fit$sdrep$value) == name][c(1, dat$noYears)])
  found <- list(nll = fit$opt$objective, n_parameters = length(fit$opt$par))
  if (!fit$sdrep$pdHess || max(abs(fit$sdrep$gradient.fixed)) > 1e-4) return(found)
  c(found, list(
    log_ssb = ends("logssb", fit$sdrep$value), log_ssb_se = ends("logssb", fit$sdrep$sd),
    log_fbar = ends("logfbar", fit$sdrep$value), log_fbar_se = ends("logfbar", fit$sdrep$sd),
    log_n_se = fit$plsd$logN[, dat$noYears]
  ))
}

jsonlite::write_json(answer(), "answer.json", auto_unbox = TRUE, digits = 9)
