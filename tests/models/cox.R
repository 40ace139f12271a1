# Writes cox.json: the survival package's Cox fits, with their tables. Run it in this folder with Rscript.
# The data sets come with that package, whose help pages credit them: veteran (Kalbfleisch and Prentice),
# heart (Crowley and Hu) and cgd (Fleming and Harrington). The weights are made up.
library(survival)
tables <- list(
  veteran = with(veteran, data.frame(time, status, trt, cell = as.character(celltype), karno, age)),
  heart = with(heart, data.frame(start, stop, event, age = round(age, 1), year = round(year, 1), surgery,
                                 transplant = as.integer(transplant) - 1, w = 1 + id %% 3 / 2)),
  cgd = with(cgd, data.frame(tstart, tstop, status, treat = as.character(treat), age,
                             hospital = make.names(hos.cat), id)))
record <- function(table, formula, term, weights = NULL, cluster = NULL) {
  data <- tables[[table]]; data$.w <- if (is.null(weights)) 1 else data[[weights]]
  data$.id <- if (is.null(cluster)) seq_len(nrow(data)) else data[[cluster]]
  model <- as.formula(formula)
  fit <- if (is.null(cluster)) coxph(model, data, weights = .w, robust = FALSE, model = TRUE, eps = 1e-11)
         else coxph(model, data, weights = .w, cluster = .id, model = TRUE, eps = 1e-11)
  without <- coxph(update(model, paste(". ~ . -", term)), data, weights = .w, robust = FALSE)
  curves <- lapply(1:3, function(i) summary(survfit(fit, data[i, ], conf.type = "log-log"), times = 120))
  zph <- cox.zph(fit)$table
  list(table = table, term = term,
       model = list(formula = formula, weights = weights, cluster = cluster, se = if (is.null(cluster)) "classical" else "cluster"),
       estimates = unname(coef(fit)), se = unname(sqrt(diag(vcov(fit)))), log_likelihood = fit$loglik[2], aic = AIC(fit),
       statistic = if (is.null(cluster)) 2 * (fit$loglik[2] - without$loglik[2]) else coef(fit)[[1]]^2 / vcov(fit)[1, 1],
       concordance = concordance(fit)$concordance, martingale = unname(head(residuals(fit), 10)), zph = as.list(zph[, 1]),
       survival = lapply(curves, function(each) c(each$surv, each$lower, each$upper)))
}
by_cell <- summary(survfit(Surv(time, status) ~ cell, tables$veteran), times = c(100, 200, 300), extend = TRUE)
odd <- seq_len(nrow(veteran)) %% 2 == 1
half <- coxph(Surv(time, status) ~ karno + age, tables$veteran[odd, ])
jsonlite::write_json(list(
  tables = tables,
  fits = list(
    plain = record("veteran", "Surv(time, status) ~ trt + cell + karno", "cell"),
    strata = record("veteran", "Surv(time, status) ~ trt + karno + age + strata(cell)", "karno"),
    late_entry = record("heart", "Surv(start, stop, event) ~ age + year + transplant + strata(surgery)", "age", weights = "w"),
    clustered = record("cgd", "Surv(tstart, tstop, status) ~ treat + age + strata(hospital)", "treat", cluster = "id")),
  by_cell = list(survival = by_cell$surv, at_risk = by_cell$n.risk, median = unname(by_cell$table[, "median"])),
  held_out_concordance = concordance(half, newdata = tables$veteran[!odd, ])$concordance
), "cox.json", digits = I(10), auto_unbox = TRUE, null = "null", dataframe = "columns")
