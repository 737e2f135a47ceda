# Makes the files in this folder with R itself, from the example stock as mse.write_stock writes it.
# Usage: Rscript make.R EXAMPLE_FOLDER
suppressMessages({library(stockassessment); library(FLCore)})
read <- function(name) read.ices(file.path(commandArgs(TRUE)[1], paste0(name, ".dat")))

local({
  shared <- new.env(parent = baseenv())
  shared$self <- shared
  shared$x <- 7
  code <- compiler::cmpfun(eval(parse(text = "function(x) { f <- function(y) sum(y, x); f(f(1)) }",
                                      keep.source = FALSE)[[1]], shared))
  frame <- (function(used, unused) { used; environment() })(2 + 3, stop("evaluated"))
  parent.env(frame) <- emptyenv()
  values <- list(
    arguments = frame,
    code = code, call = quote(stop("evaluated")), formula = eval(quote(y ~ x), globalenv()),
    primitive = sum, pointer = new("externalptr"), space = asNamespace("stats"), complex = 1i,
    raw = as.raw(1:3), shared = shared, again = shared,
    doubles = c(0.1, NA, -Inf), logical = c(TRUE, NA), sequence = 3:6, sorted = sort(c(2, 1)),
    deferred = as.character(1990:1991), factor = factor(c("AR", NA, "ID"), c("ID", "AR")),
    texts = c("Færø \"1\"?", iconv("Færø", "UTF-8", "latin1"), "", NA),
    matrix = matrix(1:6, 2, dimnames = list(2001:2002, NULL)), frame = data.frame(a = 1:2, b = 0.5)
  )
  save(values, file = "gzip-2.RData", version = 2)
  save(values, file = "bzip2-3.rda", compress = "bzip2")
  save(values, file = "text-3.RData", ascii = TRUE, compress = "gzip")
  saveRDS(values, "xz-3.rds", compress = "xz")
})

caught <- function(name) read(name)[rownames(read("cn")), ]
surveys <- read("survey")
weighted <- surveys
attr(weighted[[1]], "weight") <- 1 + 0 * surveys[[1]][, ] + row(surveys[[1]]) %% 3
dat <- setup.sam.data(
  surveys = weighted, residual.fleet = read("cn"), prop.mature = read("mo"),
  stock.mean.weight = read("sw"), catch.mean.weight = caught("cw"), dis.mean.weight = caught("dw"),
  land.mean.weight = caught("lw"), prop.f = read("pf"), prop.m = read("pm"),
  natural.mortality = read("nm"), land.frac = caught("lf")
)
conf <- loadConf(dat, file.path(commandArgs(TRUE)[1], "model.cfg"))
start <- defpar(dat, conf)
start$logSdLogN[2] <- -2
tied <- seq_along(start$logSdLogObs)
tied[length(tied)] <- 1
map <- list(logSdLogN = factor(c(1, NA)), logSdLogObs = factor(tied))
log <- capture.output(fit <- sam.fit(dat, conf, start, map = map, silent = TRUE))
fit$obj <- list(env = list2env(list(map = fit$obj$env$map), parent = emptyenv()))
fit$sdrep <- list(value = fit$sdrep$value[names(fit$sdrep$value) == "logssb"],
                  gradient.fixed = fit$sdrep$gradient.fixed)
fit[c("plsd", "rep")] <- fit$opt$he <- attr(fit, "call") <- NULL
save(fit, file = "example-fit.RData", compress = "xz")

quant <- function(x, units = "NA") FLQuant(t(x[, , drop = FALSE]), units = units,
                                           dimnames = list(age = colnames(x), year = rownames(x)))
padded <- function(name, units = "NA") window(quant(read(name), units), end = max(dat$years))
stk <- FLStock(
  name = "Example", catch.n = padded("cn", "thousands"), catch.wt = padded("cw", "kg"),
  stock.wt = padded("sw", "kg"), m = padded("nm"), mat = padded("mo"),
  harvest.spwn = padded("pf"), m.spwn = padded("pm")
)
landings.n(stk) <- 0.75 * catch.n(stk)
range(stk)[c("minfbar", "maxfbar")] <- conf$fbarRange
idx <- FLIndices(lapply(surveys, function(survey) {
  index <- FLIndex(index = quant(survey))
  range(index)[c("startf", "endf")] <- attr(survey, "time")
  index
}))
save(stk, idx, conf, file = "example-flr.RData", compress = "xz")
