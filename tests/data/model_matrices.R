# Writes model_matrices.json: Rscript model_matrices.R
# For each formula: R's column names, each column's sum weighted by sin(1:n), and the matrix for new rows.
library(splines)
i <- 1:48
d <- data.frame(
  y = round(cos(i * 1.7) * 3 + i / 5, 2), x = round(5 + 4 * sin(i * 2.3), 2), z = (i * 7) %% 11 + 1,
  w = round(exp(cos(i)), 2), a = c("p", "q", "r")[i %% 3 + 1], b = c("u", "v")[(i %/% 3) %% 2 + 1],
  k = c(10, 2, 33)[(i %/% 6) %% 3 + 1], t = 1.7e9 + i^2)
d$y[c(5, 17)] <- NA
new <- data.frame(x = c(-2, 4.5, 14), z = c(3, 20, 0.5), w = c(1, 2, 2.7), a = c("r", "p", "q"),
                  b = c("v", "v", "u"), k = c(2, 33, 10), t = 1.7e9 + c(5, 900, 3000))
sides <- c(
  "1", "x", "x - 1", "0 + x", "-1 + x + 1", "x + z - z", "x - (z - 1)", "x:z + w", "z:x + x", "x * z * w - x:z:w",
  "(x + z + w)^2", "(a + b + x)^3", "(x + z):(w + a)", "(x + z) * a", "a", "a - 1", "a + b - 1", "x + b + a - 1",
  "a * b", "b * a", "a * b - 1", "a:b", "a:b - 1", "a + a:b", "b + a:b", "a/b", "a/x", "(a + b)/x", "a/b/x",
  "x:a", "x + x:a", "a + x:a", "x:a - 1", "x + x:a - 1", "x:a + x:b", "x:a + b - 1", "x:z + x:a", "a * b * x",
  "a:b:x + a:x", "a:b + a:factor(k)", "x:a + z:b - 1", "factor(k)", "as.factor(k) * x", "I(x > 5)", "z:I(x > 5)",
  "I(x > 5 & a != \"p\") - 1", "I(x^2) + I(-x^2) + I(2^-z)", "I(x + z^2) + I(1/w) + I(x * z/w - 1)", "I(2^w^0.5)",
  "log(w) + log(w, 2) + log10(w) + log1p(w) + sqrt(w) + exp(w) + abs(x - 5)", "ifelse(a == \"q\", x, -z)",
  "scale(x) * b", "poly(x, 3)", "poly(x, degree = 2) * a", "poly(x, 2):poly(z, 2)", "poly(t, 4)",
  "poly(x, 3, raw = TRUE)", "ns(x, 1)", "ns(x, 2)", "ns(x, df = 4)", "ns(z, 3) * b", "x + offset(log(w))",
  ".", ". - t - k", "(. - t - k - w)^2", ". + I(x^2) - 1",
  "bs(x, 5)", "bs(x)", "bs(z, df = 4, degree = 2) * b", "bs(x, knots = c(3, 6), degree = 1)", "ns(x, knots = c(4, 6))",
  "ns(x, df = 3, Boundary.knots = c(2, 8))", "pmin(x, 5) + pmax(x, z, 6)", "cut(z, c(0, 3, 7, Inf))",
  "cut(z, breaks = seq(0, 20, 10), right = FALSE, include.lowest = TRUE)", "cut(w, 3)",
  "cut(z, c(0, 5, 20), labels = c(\"low\", \"high\"))", "relevel(factor(a), ref = \"r\")", "relevel(factor(k), 2) * x",
  "factor(a, levels = c(\"r\", \"p\", \"q\"))", "factor(k, labels = c(\"s\", \"m\", \"l\"))",
  "as.numeric(factor(k)) + as.numeric(x > 5) + as.integer(x)", "as.numeric(as.character(factor(k)))",
  "interaction(a, b)", "round(x) + round(w, 1) + floor(w) + ceiling(x) + sign(x - 5)", "qlogis(w/4) + plogis(x)",
  "sin(2 * pi * z/12) + cos(2 * pi * z/12) + tan(w/4) + atan(x) + asin(w/4) + tanh(w)",
  "I(a %in% c(\"p\", \"r\")) + I(z %in% 2:4)", "I(z%%3) + I(-z%/%4)", "a + b %in% a", "a + x %in% a",
  "scale(x, scale = FALSE) + scale(z, center = FALSE)", "sinpi(z/6) + cospi(z/6) + atan2(x - 5, w - 1)",
  "ifelse(is.na(x), 0, x)")
one <- function(side) {
  fit <- lm(as.formula(paste("y ~", side)), d)
  # R redoes cut(w, 3) and factor(k, labels) on the new rows alone, so they are taken with the data's rows.
  both <- rbind(d[names(new)], new)
  is_redone <- grepl("cut\\(w|labels = c\\(.s", side)
  X <- model.matrix(fit)
  right <- delete.response(terms(fit))
  list(formula = paste("y ~", side), names = I(colnames(X)), terms = I(attr(right, "term.labels")),
       sums = I(unname(colSums(X * sin(seq_len(nrow(X)))))),
       new = unname(if (is_redone) tail(model.matrix(right, both), 3) else
         model.matrix(right, model.frame(right, new, xlev = fit$xlevels))[, , drop = FALSE]))
}
json <- function(x) jsonlite::toJSON(x, digits = NA, auto_unbox = TRUE, dataframe = "columns", na = "null")
cat('{"made_with": "', R.version.string, '",\n"data": ', json(d), ',\n"new": ', json(new), ',\n"models": [\n',
    paste(sapply(sides, function(side) json(one(side))), collapse = ",\n"), "\n]}\n",
    sep = "", file = "model_matrices.json")
