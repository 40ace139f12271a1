# Writes responses.json: R's fits of ordinal, multinomial, zero-inflated and Cox models, each with its data.
# Run it in this folder with Rscript. The data sets come with R's packages, whose help pages credit them:
#   datasets  esoph (Breslow and Day), HairEyeColor (Snee)
#   MASS      birthwt (Hosmer and Lemeshow), epil (Thall and Vail)
#   pscl      bioChemists (Long)
#   survival  veteran (Kalbfleisch and Prentice), heart (Crowley and Hu)
# The weights of the count and Cox models, and the offsets, are made up.
library(MASS); library(nnet); library(pscl); library(survival)
columns <- function(formula, data) unname(model.matrix(formula, data))
some <- function(x) unname(head(x, 12))
births <- transform(birthwt, visits = factor(pmin(ftv, 3)), race = factor(race), w = 1, o = ptl / 4)
drinks <- transform(subset(esoph, ncontrols > 0), age = as.integer(agegp), tobacco = factor(tobgp, ordered = FALSE),
                    w = ncontrols, o = 0)

# The score test of separate coefficients at each threshold, from numerical derivatives of the probabilities.
separate_test <- function(fit, x, y, w, o, cdf, group) {
  p <- ncol(x); cuts <- length(fit$zeta); extra <- length(group) * (cuts - 1)
  chances <- function(theta) {
    limits <- outer(-drop(x %*% theta[1:p]) - o, theta[p + 1:cuts], "+")
    limits[, -1] <- limits[, -1] + x[, group, drop = FALSE] %*% matrix(tail(theta, extra), length(group))
    c(cbind(cdf(limits), 1) - cbind(0, cdf(limits)))
  }
  theta <- c(coef(fit), fit$zeta, rep(0, extra))
  slopes <- apply(diag(1e-7, length(theta)), 2, function(h) (chances(theta + h) - chances(theta - h)) / 2e-7)
  score <- colSums(slopes * c(outer(y, 0:cuts, "==")) * w / chances(theta))
  drop(score %*% solve(crossprod(slopes * sqrt(w / chances(theta))), score))
}
ordinal <- function(formula, data, groups) {
  x <- columns(formula, data)[, -1]; y <- as.integer(model.response(model.frame(formula, data))) - 1
  links <- list(logit = plogis, probit = pnorm, cloglog = function(z) 1 - exp(-exp(z)))
  fits <- sapply(names(links), simplify = FALSE, function(link) {
    w <- data$w; o <- data$o
    fit <- polr(factor(y) ~ x + offset(o), weights = w, Hess = TRUE, method = sub("logit", "logistic", link),
                control = list(reltol = 1e-15, maxit = 5000, ndeps = rep(1e-5, ncol(x) + max(y))))
    list(parameters = unname(c(coef(fit), fit$zeta)), se = unname(sqrt(diag(vcov(fit)))), aic = AIC(fit),
         probabilities = some(fitted(fit)),
         tests = sapply(groups, function(g) separate_test(fit, x, y, w, o, links[[link]], g)))
  })
  c(list(x = x, y = y, weights = data$w, offset = data$o), fits)
}
multinomial <- function(formula, data) {
  x <- columns(formula, data); y <- model.response(model.frame(formula, data)); w <- data$w
  fit <- multinom(y ~ x - 1, weights = w, Hess = TRUE, reltol = 1e-16, maxit = 5000, trace = FALSE)
  list(x = x, y = as.integer(y) - 1, weights = w, parameters = c(t(coef(fit))), se = unname(sqrt(diag(vcov(fit)))),
       aic = AIC(fit), probabilities = some(fitted(fit)))
}
inflated <- function(counts, zeros, data) {
  x <- columns(counts, data); z <- columns(zeros, data); y <- unname(model.response(model.frame(counts, data)))
  w <- data$w; o <- data$o
  # pscl 1.5.5 leaves the weights out of the gradient in theta and stops short, so rows are repeated instead.
  i <- rep(seq_along(y), w); once <- !duplicated(i)
  fits <- sapply(c("poisson", "negbin"), simplify = FALSE, function(dist) {
    fit <- zeroinfl(y[i] ~ x[i, ] - 1 + offset(o[i]) | z[i, ] - 1 + offset(-o[i]), dist = dist, reltol = 1e-16)
    list(parameters = unname(c(coef(fit), if (dist == "negbin") log(fit$theta))),
         se = unname(c(sqrt(diag(vcov(fit))), fit$SE.logtheta)), aic = AIC(fit), mean = some(fitted(fit)[once]),
         pearson = some(residuals(fit, "pearson")[once]), frequencies = unname(colSums(predict(fit, type = "prob"))))
  })
  c(list(x = x, z = z, y = y, weights = w, offset = o), fits)
}
cox <- function(formula, data, groups) {
  x <- columns(formula, data)[, -1]
  parts <- setNames(lapply(groups, function(g) x[, g]), paste0("g", seq_along(groups)))
  response <- if (is.null(data$start)) Surv(data$time, data$status) else Surv(data$start, data$time, data$status)
  frame <- c(parts, data[c("s", "o", "w", "id")], list(response = response))
  model <- reformulate(c(names(parts), if (sd(data$s) > 0) "strata(s)", "offset(o)"), "response")
  fit <- coxph(model, frame, weights = w, robust = FALSE, model = TRUE, x = TRUE, eps = 1e-11)
  zph <- cox.zph(fit)
  curves <- summary(survfit(response ~ 1, weights = data$w, robust = FALSE))
  first <- lapply(frame[c(names(parts), "s", "o")], function(v) if (is.matrix(v)) v[1:2, ] else v[1:2])
  predicted <- summary(survfit(fit, as.data.frame(lapply(first, I))), times = 100)
  list(x = x, time = data$time, entry = data$start, event = data$status, strata = as.integer(factor(data$s)) - 1,
       weights = data$w, offset = data$o, clusters = data$id, parameters = unname(coef(fit)),
       se = unname(sqrt(diag(vcov(fit)))), log_likelihoods = fit$loglik,
       clustered_se = sqrt(colSums(residuals(fit, "dfbeta", collapse = data$id, weighted = TRUE)^2)),
       martingale = some(residuals(fit)), deviance = some(residuals(fit, "deviance")),
       scores = some(residuals(fit, "score", weighted = TRUE)), dfbeta = some(residuals(fit, "dfbeta")),
       schoenfeld = some(residuals(fit, "schoenfeld", weighted = FALSE)), zph = unname(zph$table[, 1]),
       zph_x = some(zph$x), zph_y = some(zph$y), concordance = concordance(fit)$concordance,
       survival = predicted$surv, survival_se = predicted$std.err,
       curve = list(times = curves$time, at_risk = curves$n.risk, survival = curves$surv, lower = curves$lower,
                    upper = curves$upper, median = unname(curves$table["median"])))
}
cycle <- function(data, values) rep_len(values, nrow(data))
fits <- list(
  ordinal = list(birthwt = ordinal(visits ~ I(age / 10) + race + smoke, births, list(1, 2:3)),
                 esoph = ordinal(alcgp ~ age + tobacco, drinks, list(1, 2:4))),
  multinomial = list(birthwt = multinomial(race ~ I(lwt / 100) + smoke + I(age / 10), births),
                     hair = multinomial(Eye ~ Hair + Sex, transform(as.data.frame(HairEyeColor), w = Freq))),
  zero_inflated = list(
    chemists = inflated(art ~ fem + kid5 + I(ment / 10), ~ I(ment / 10), transform(bioChemists, w = 1, o = 0)),
    epil = inflated(y ~ round(lbase, 2) + trt, ~ trt, transform(epil, w = cycle(epil, 1:3), o = period / 10))),
  cox = list(
    veteran = cox(~ karno + celltype + age, transform(veteran, s = 1, o = 0, w = 1, id = seq_along(time)), list(1, 2:4, 5)),
    veteran_strata = cox(~ karno + celltype + age, groups = list(1, 2:4, 5), transform(veteran,
      time = ceiling(time / 7) * 7, s = trt, o = prior / 20, w = cycle(veteran, c(1, 2.5, 0.5)), id = seq_along(time) %/% 3)),
    heart = cox(~ round(age, 1) + round(year, 1) + transplant, groups = list(1, 2, 3), transform(heart,
      time = stop, status = event, s = surgery, o = 0, w = 1 + id %% 2))))
jsonlite::write_json(fits, "responses.json", digits = I(10), auto_unbox = TRUE, null = "null", na = "null")
