# Writes answers.json: emmeans' contrasts, adjusted means and pairwise differences, and mice's pooling.
# Run it in this folder with Rscript. The table is generated, and is stored with the answers.
library(emmeans); library(lmerTest); library(splines); library(mice)
set.seed(7); n <- 120
d <- data.frame(g = sample(c("a", "b", "c"), n, TRUE), x = round(runif(n, 1, 5), 3), z = round(rnorm(n), 3),
                site = paste0("s", rep(1:12, each = 10)))
eta <- with(d, 0.5 * (g == "b") + 0.8 * (g == "c") + 0.4 * sin(x) + 0.3 * z + 0.3 * z * (g == "c"))
d$y <- round(5 + 2 * eta + rnorm(12)[factor(d$site)] + rnorm(n), 3)
d$positive <- round(exp(1 + eta + 0.3 * rnorm(n)), 3)
d$event <- rbinom(n, 1, plogis(eta - 0.3)); d$count <- rpois(n, exp(0.7 + eta))
d$case <- seq_len(n)

# Each case's own x and z make one point of the grid, so that a mean over the grid is a mean over the cases.
over_cases <- function(fit, ...) {
  grid <- ref_grid(fit, at = list(x = unique(d$x), z = unique(d$z)), data = d, rg.limit = 1e5, ...)
  points <- expand.grid(g = c("a", "b", "c"), case = d$case)
  own <- match(paste(points$g, d$x[points$case], d$z[points$case]), with(grid@grid, paste(g, x, z)))
  grid@linfct <- grid@linfct[own, ]; grid@grid <- cbind(points, .wgt. = 1)
  grid@levels <- list(g = c("a", "b", "c"), case = d$case); grid@roles$predictors <- c("g", "case")
  grid@model.info$terms <- NULL
  grid
}
rows <- function(x, ...) { s <- as.data.frame(summary(x, infer = TRUE, ...)); k <- which(names(s) == "SE")
  list(estimate = s[[k - 1]], se = s$SE, lower = s[[k + 2]], upper = s[[k + 3]], p = s$p.value) }
record <- function(model, grid) {
  means <- emmeans(grid, "g", weights = "equal")
  # In the order of b - a, c - a, c - b.
  list(model = model, means = rows(means)[1:4], contrasts = rows(contrast(means, "trt.vs.ctrl", adjust = "none")),
       pairwise = rows(contrast(means, "revpairwise")))
}
right <- "g * z + ns(x, 3)"
formula_of <- function(left, more = "") paste0(left, " ~ ", right, more)
family <- function(left, name) {
  fit <- glm(as.formula(formula_of(left)), name, d, control = list(epsilon = 1e-14))
  record(list(formula = formula_of(left), family = name), regrid(over_cases(fit)))
}
mixed <- formula_of("y", " + (1 | site)")
effects <- list(
  linear = record(list(formula = formula_of("y")), over_cases(lm(as.formula(formula_of("y")), d))),
  logistic = family("event", "binomial"), poisson = family("count", "poisson"),
  mixed = record(list(formula = mixed), over_cases(lmer(as.formula(mixed), d), lmer.df = "satterthwaite")))

gaps <- d[c("y", "x", "z")]; gaps$z[d$case %% 4 == 0] <- NA
fits <- with(mice(gaps, m = 5, printFlag = FALSE), lm(y ~ x + z))
pooled <- pool(fits)$pooled
pooling <- list(estimates = t(sapply(fits$analyses, coef)), errors = t(sapply(fits$analyses, function(f) sqrt(diag(vcov(f))))),
                complete_df = n - 3, estimate = pooled$estimate, se = sqrt(pooled$t), df = pooled$df, missing_share = pooled$lambda)
many <- summary(pool(with(mice(gaps, m = 200, maxit = 1, method = "norm", printFlag = FALSE), lm(y ~ x + z))))
jsonlite::write_json(list(table = as.list(d), effects = effects, pooling = pooling,
                          imputed = list(estimate = many$estimate, se = many$std.error)),
                     "answers.json", digits = 10, auto_unbox = TRUE)
