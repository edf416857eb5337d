# Writes strucchange.csv, the expected published p-values: Rscript strucchange.R
suppressMessages(library(strucchange))
set.seed(1)
rows <- list()
add <- function(name, k, trim, h, test, low = 1e-4, high = 1) {
  p <- unname(test$p.value)
  # Outside [low, high] strucchange clamps, extrapolates or loses its digits.
  if (p > low && p < high)
    rows[[length(rows) + 1]] <<- data.frame(name, k, trim, h, x = signif(unname(test$statistic), 12), p = signif(p, 10))
}
n <- 200
for (k in c(1, 3, 6)) for (shift in c(0.1, 0.3, 0.4, 0.5, 0.6)) {
  d <- data.frame(y = rnorm(n) + shift * (1:n > 100), matrix(rnorm(n * 5), n))[1:k]
  f <- if (k == 1) y ~ 1 else reformulate(names(d)[-1], "y")
  add("rec-cusum", 1, NA, NA, sctest(efp(f, d, type = "Rec-CUSUM")))
  re <- efp(f, d, type = "RE")
  add("ols-cusum", k, NA, NA, sctest(re))
  add("range", k, NA, NA, sctest(re, functional = "range"))
  add("mean-l2", k, NA, NA, sctest(gefp(f, fit = lm, data = d), functional = meanL2BB), 0.0051, 0.2)
  for (h in c(0.12, 0.2, 0.5)) {
    add("rec-mosum", 1, NA, h, sctest(efp(f, d, type = "Rec-MOSUM", h = h)), 0.0101, 0.2)
    add("ols-mosum", k, NA, h, sctest(efp(f, d, type = "ME", h = h)), 0.0101, 0.1)
  }
  for (trim in c(0.1, 0.25)) for (name in c("sup", "ave", "exp"))
    add(name, k, trim, NA, sctest(Fstats(f, from = trim, data = d), type = paste0(name, "F")))
}
write.csv(do.call(rbind, rows), "strucchange.csv", row.names = FALSE, quote = FALSE, na = "")
