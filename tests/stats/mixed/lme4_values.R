# Writes grouped.csv, a simulated table, and lme4_values.json. Run in this folder: Rscript lme4_values.R
suppressMessages({ library(lmerTest); library(clubSandwich); library(jsonlite) })
set.seed(2015)
n <- 240
class <- sample(24, n, replace = TRUE, prob = runif(24, 0.3, 1))
d <- data.frame(class, school = (class - 1) %/% 3 + 1, rater = sample(10, n, replace = TRUE),
                x = round(runif(n, 0, 9), 2), z = round(rnorm(24), 2)[class],
                f = sample(c("a", "b", "c"), n, replace = TRUE), w = sample(4, n, replace = TRUE),
                o = round(runif(n), 2), idle = sample(12, n, replace = TRUE))
d$hours <- 24 * d$x + 1000
shared <- rnorm(24)[class] + rnorm(8)[d$school] + rnorm(10, sd = 0.7)[d$rater] + rnorm(24, sd = 0.25)[class] * (d$x - 4)
d$y <- round(3 + 0.4 * d$x + d$z + (d$f == "b") + shared + rnorm(n), 3)
d$yes <- rbinom(n, 1, plogis(-1 + 0.2 * d$x + shared))
d$won <- rbinom(n, d$w + 2, plogis(-1 + 0.2 * d$x + 0.6 * shared))
d$lost <- d$w + 2 - d$won
d$count <- rpois(n, exp(0.1 * d$x + d$o + 0.4 * shared))
write.csv(d, "grouped.csv", row.names = FALSE, quote = FALSE)

# The optimizers' default tolerances give only four or five digits.
tight <- list(rhoend = 1e-11, maxfun = 1e5)
linear <- function(formula, ...) {
  eval(substitute(lmer(formula, d, control = lmerControl(optimizer = "bobyqa", optCtrl = tight), ...)))
}
generalized <- function(formula, family) {
  glmer(formula, d, family, control = glmerControl(optimizer = "bobyqa", optCtrl = tight, tolPwrss = 1e-13))
}
describe <- function(fit) {
  table <- coef(summary(fit))
  modes <- ranef(fit, condVar = TRUE)
  out <- list(formula = deparse1(formula(fit)), log_likelihood = c(logLik(fit)), aic = AIC(fit), bic = BIC(fit),
              sigma = sigma(fit), singular = isSingular(fit), estimate = I(unname(table[, 1])),
              se = I(unname(table[, 2])), fitted = unname(fitted(fit)[1:5]),
              covariances = lapply(VarCorr(fit), function(v) I(c(v))),
              modes = lapply(split(as.data.frame(modes), as.data.frame(modes)$grpvar),
                             function(m) list(value = m$condval, sd = m$condsd)))
  if (isLMM(fit)) {
    tests <- anova(fit, type = 2)
    out <- c(out, list(df = I(unname(table[, "df"])), f = I(tests$`F value`), f_df = I(tests$DenDF),
                       leverage = unname(hatvalues(fit)[1:5])))
  }
  out
}
fits <- list(
  intercept = linear(y ~ x + z + f + (1 | class)),
  slope = linear(y ~ x + z + (1 + x | class)),
  slope_ml = linear(y ~ x + z + (1 + x | class), REML = FALSE),
  uncorrelated = linear(y ~ x + (x || class)),
  nested = linear(y ~ x * f + z + (1 | school) + (1 | class)),
  crossed = linear(y ~ x + z + (1 + x | class) + (1 | rater)),
  weighted = linear(y ~ x + z + offset(o) + (1 + x | class), weights = w),
  singular = linear(y ~ x + (1 | class) + (1 | idle)),
  binary = generalized(yes ~ x + z + (1 | class), binomial),
  trials = generalized(cbind(won, lost) ~ x + (1 + x | class), binomial),
  probit = generalized(cbind(won, lost) ~ x + (1 | class), binomial("probit")),
  poisson = generalized(count ~ x + offset(o) + (1 | class) + (1 | rater), poisson)
)
cr3 <- function(fit) unname(sqrt(diag(as.matrix(vcovCR(fit, d$class, type = "CR3")))))
exact <- glm.control(epsilon = 1e-14)
subsets <- c("x", "z", "f", "x + z", "x + f", "z + f", "x + z + f")
aics <- function(fit, left, right) sapply(subsets, function(terms) AIC(fit(paste(left, "~", terms, "+", right))))
subset_aics <- list(
  linear = as.list(aics(function(formula) lme4::lmer(formula, d, REML = FALSE), "y", "(1 + x | class)")),
  binary = as.list(aics(function(formula) generalized(formula, binomial), "yes", "(1 | class)"))
)
write_json(list(fits = lapply(fits, describe), subset_aics = subset_aics, mixed_cr3 = cr3(fits$slope), cr3 = list(
  linear = cr3(lm(y ~ x + z + f, d)), weighted = cr3(lm(y ~ x + z + f, d, weights = w)),
  binomial = cr3(glm(yes ~ x + z + f, binomial, d, control = exact)),
  poisson = cr3(glm(count ~ x + z + f, poisson, d, control = exact))
)), "lme4_values.json", digits = I(9), auto_unbox = TRUE)
