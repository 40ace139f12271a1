# Writes kinds.json: R's fits of ordinal, multinomial, zero-inflated and quasi models, with their tables.
# Run it in this folder with Rscript. The data sets come with R's packages, whose help pages credit them:
#   datasets  esoph (Breslow and Day), HairEyeColor (Snee), warpbreaks (Tippett)
#   MASS      birthwt (Hosmer and Lemeshow), epil (Thall and Vail)
#   pscl      bioChemists (Long)
library(MASS); library(nnet); library(pscl); library(sandwich)
births <- with(birthwt, data.frame(visits = pmin(ftv, 3), race = letters[race], age = age / 10, lwt = lwt / 100, smoke,
                                   clinic = seq_along(age) %% 30))
drinks <- with(subset(esoph, ncontrols > 0), data.frame(alcohol = as.integer(alcgp), age = as.integer(agegp),
                                                        tobacco = letters[tobgp], w = ncontrols, ncases, ncontrols))
hair <- with(as.data.frame(HairEyeColor), data.frame(eye = as.character(Eye), hair = as.character(Hair),
                                                     sex = as.character(Sex), w = Freq))
chemists <- with(bioChemists, data.frame(art, fem = as.character(fem), kid5, ment = ment / 10))
fits_of <- with(epil, data.frame(y, base = round(lbase, 2), trt = as.character(trt), subject))
breaks <- transform(warpbreaks, wool = as.character(wool), tension = letters[tension])

record <- function(table, model, fit, estimates, se, predicted, term, without, clustered = NULL) list(
  table = table, model = model, estimates = unname(estimates), se = unname(se), log_likelihood = c(logLik(fit)),
  predicted = unname(as.matrix(predicted)[1:3, , drop = FALSE]), term = term,
  statistic = 2 * c(logLik(fit) - logLik(without)), clustered = unname(clustered))
tight <- list(reltol = 1e-15, maxit = 5000)
ordinal <- function(table, left, right, smaller, term, link, cluster = NULL) {
  data <- get(table); data$y <- factor(data[[left]]); weighted <- !is.null(data$w); if (!weighted) data$w <- 1
  fit <- function(side) polr(as.formula(paste("y ~", side)), data, w, Hess = TRUE, control = tight,
                             method = sub("logit", "logistic", link))
  whole <- fit(right)
  model <- list(formula = paste(left, "~", right), family = "ordinal", link = link, weights = if (weighted) "w")
  record(table, model, whole, c(coef(whole), whole$zeta), sqrt(diag(vcov(whole))), fitted(whole), term, fit(smaller))
}
multinomial <- function(table, left, right, smaller, term) {
  data <- get(table); weighted <- !is.null(data$w); if (!weighted) data$w <- 1
  fit <- function(side) multinom(as.formula(paste(left, "~", side)), data, w, Hess = TRUE, reltol = 1e-16,
                                 maxit = 5000, trace = FALSE)
  whole <- fit(right)
  model <- list(formula = paste(left, "~", right), family = "multinomial", weights = if (weighted) "w")
  record(table, model, whole, c(t(coef(whole))), sqrt(diag(vcov(whole))), fitted(whole), term, fit(smaller))
}
inflated <- function(table, formula, smaller, term, dist, cluster = NULL) {
  data <- get(table); fit <- function(text) zeroinfl(as.formula(text), data, dist = dist, reltol = 1e-16)
  whole <- fit(formula)
  model <- list(formula = formula, family = paste0("zero_inflated_", sub("negbin", "negative_binomial", dist)))
  record(table, model, whole, coef(whole), sqrt(diag(vcov(whole))), fitted(whole), term, fit(smaller),
         if (!is.null(cluster)) sqrt(diag(vcovCL(whole, cluster = data[[cluster]]))))
}
quasi <- function(table, formula, family, term) {
  fit <- glm(as.formula(formula), family, get(table), epsilon = 1e-14, maxit = 100)
  table_of <- summary(fit)$coefficients; test <- anova(update(fit, paste(". ~ . -", term), data = get(table)), fit, test = "F")
  list(table = table, model = list(formula = formula, family = family), estimates = unname(coef(fit)),
       se = unname(table_of[, 2]), p = unname(table_of[, 4]), dispersion = summary(fit)$dispersion,
       deviance = deviance(fit), predicted = unname(fitted(fit)[1:3]), term = term, term_p = test[2, "Pr(>F)"])
}
jsonlite::write_json(list(
  tables = mget(c("births", "drinks", "hair", "chemists", "fits_of", "breaks")),
  likelihood = list(
    ordinal_births = ordinal("births", "visits", "age + race + smoke", "age + smoke", "race", "probit"),
    ordinal_drinks = ordinal("drinks", "alcohol", "age + tobacco", "age", "tobacco", "logit"),
    multinomial_births = multinomial("births", "race", "lwt + smoke + age", "lwt + age", "smoke"),
    multinomial_hair = multinomial("hair", "eye", "hair + sex", "sex", "hair"),
    inflated_chemists = inflated("chemists", "art ~ fem + kid5 + ment | ment", "art ~ fem + ment | ment", "kid5", "negbin"),
    inflated_fits = inflated("fits_of", "y ~ base + trt | trt", "y ~ base | trt", "trt", "poisson", "subject")),
  quasi = list(
    breaks = quasi("breaks", "breaks ~ wool + tension", "quasipoisson", "tension"),
    drinks = quasi("drinks", "cbind(ncases, ncontrols) ~ age + tobacco", "quasibinomial", "tobacco"))
), "kinds.json", digits = I(10), auto_unbox = TRUE, null = "null", dataframe = "columns")
