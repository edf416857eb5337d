# Rscript peer.R JOB FILE N K prints the seconds, the megabytes, and then the answer.
# FILE holds y and the columns of X, as doubles.
arguments <- commandArgs(trailingOnly = TRUE)
job <- arguments[1]
n <- as.integer(arguments[3])
k <- as.integer(arguments[4])
package <- if (job %in% c("hac", "HC1", "HC3")) "sandwich" else "strucchange"
if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) quit(status = 3)

values <- matrix(readBin(arguments[2], "double", n * (k + 1)), n)
y <- values[, 1]
X <- values[, -(1:2), drop = FALSE]
unit <- (seq_len(n) - 1L) %/% 200L
if (job %in% c("HC1", "HC3")) fit <- lm(y ~ X)

run <- switch(job,
  dating = function() breakpoints(y ~ X, h = 0.15, breaks = 5),
  f = function() Fstats(y ~ X, from = 0.15)$Fstats,
  f_hac = function() Fstats(y ~ X, from = 0.15, vcov. = sandwich::kernHAC)$Fstats,
  f_hc = function() Fstats(y ~ X, from = 0.15, vcov. = sandwich::vcovHC)$Fstats,
  re = function() efp(y ~ X, type = "RE")$process,
  me = function() efp(y ~ X, type = "ME", h = 0.15)$process,
  hac = function() kernHAC(lm(y ~ X)),
  HC1 = , HC3 = function() vcovCL(fit, cluster = unit, type = job)
)

before <- sum(gc(reset = TRUE)[, 2])
times <- system.time(result <- run())[["elapsed"]]
after <- gc()
while (sum(times) < 3) times <- c(times, system.time(run())[["elapsed"]])

answer <- switch(job,
  dating = breakpoints(result, breaks = 5)$breakpoints,
  re = , me = apply(abs(result), 2, max),
  result
)
cat(format(c(median(times), sum(after[, ncol(after)]) - before, answer), digits = 15))
