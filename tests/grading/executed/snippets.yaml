# Code in which a careless reader would find the wrong model. Each snippet comes after its language's `start`.
# run.py runs those that are `followed`. Those under `review` must not be followed, and say at which line.
r:
  start: |
    d <- read.csv("table.csv")
  followed:
    positions after a drop: d <- d[-c(3, 7), ]; d <- d[-(5:9), ]; final <- lm(y ~ x, d[1:60, ])
    row names outlive a drop: d <- d[-1, ]; final <- lm(y ~ x, d[rownames(d) != "5", ])
    dplyr renumbers rows: d <- filter(d, x > 2); final <- lm(y ~ x, d[rownames(d) != "5", ])
    a tibble renumbers rows: d <- as_tibble(read.csv("table.csv", check.names = FALSE))[-1, ]; final <- lm(y ~ `Floor area`, d[rownames(d) != "5", ])
    ids as row names: d <- read.csv("table.csv", row.names = 1); final <- lm(y ~ x, d[!rownames(d) %in% c("105", "150"), ])
    a copy is its own: e <- d; e$x <- log(e$x); final <- lm(y ~ x, d)
    a change after the fit: final <- lm(y ~ x, d); d$x <- log(d$x); d <- d[-1, ]
    update sees later changes: m <- lm(y ~ x, d); d <- d[-(1:9), ]; final <- update(m, . ~ . + z)
    update keeps the old dot: e <- d[, c("y", "x", "z")]; m <- lm(y ~ ., e); e$w <- e$x^2; final <- update(m, . ~ . - z)
    update drops the constant: final <- update(lm(y ~ x * z, d), sqrt(.) ~ . - x:z - 1)
    the dot takes new columns: e <- select(d, y, x:group) %>% mutate(w = x^2); final <- lm(log(y) ~ . - z, e)
    pairs of the dot: final <- lm(y ~ .^2, d[c("x", "z", "y")])
    scaled before a drop: d$s <- scale(d$x)[, 1]; final <- lm(y ~ s, subset(d, z > 18))
    scaled after a drop: final <- d %>% filter(z > 18) %>% mutate(s = x - mean(x)) %>% lm(y ~ s * z, .)
    transform is not sequential: final <- lm(y ~ x + w, transform(d, x = log(x), w = x^2))
    mutate is sequential: final <- lm(y ~ x + w, mutate(d, x = log(x), w = x^2))
    across with a formula: d %<>% mutate(across(c(x, z), ~ .x / z + 1, .names = "{.col}2")); final <- lm(y ~ x2 + z, d)
    precedence: d$w <- -d$x^2 / (d$z - 1) * 2 - (3 - d$x); d$v <- (-2)^2 * 2^-d$x; final <- lm(y ~ w + v, d)
    a column goes before a variable: x <- d$z; k <- 3; final <- lm(y ~ poly(x, k) + I(z / k), d)
    a variable goes before an attached column: attach(d); x <- log(x); final <- lm(y ~ x + z); detach(d)
    an unknown condition drops the row: final <- lm(y ~ x, subset(d, gaps > 4))
    membership is never unknown: final <- lm(y ~ x, subset(d, !gaps %in% c(5.1, 4.2) & group != "c"))
    all columns count in na.omit: final <- lm(y ~ x, na.omit(d))
    only kept columns count: final <- lm(y ~ x, d %>% select(-gaps) %>% drop_na())
    filled gaps: d$gaps[is.na(d$gaps)] <- mean(d$gaps, na.rm = TRUE); final <- lm(y ~ gaps, d)
    a capped column: d[d$x > 8, "x"] <- 8; final <- lm(y ~ x, d)
    a renamed column: names(d)[names(d) == "x"] <- "w"; colnames(d)[3] <- "x"; final <- lm(y ~ x + Floor.area, d)
    another baseline: d$group <- relevel(factor(d$group), ref = "b"); final <- lm(y ~ group + factor(site), d)
    levels and labels: d$g <- factor(d$grade, levels = c(3, 1, 2), labels = c("hi", "lo", "mid")); final <- lm(y ~ g, d)
    intervals: d$g <- cut(d$x, c(0, 3, 6, Inf)); final <- lm(y ~ g + as.numeric(z > 20), d)
    a spline: final <- lm(y ~ ns(x, df = 3) + log(z, 2) + log(Floor.area, base = 3), d)
    a lag: final <- lm(y ~ before, mutate(d, before = lag(x, 2))[-10, ])
    influential cases: m <- lm(y ~ x, d[-2, ]); final <- lm(y ~ x, d[-2, ][-which(cooks.distance(m) > 4 / nobs(m)), ])
    influential cases by name: m <- lm(y ~ x, d[-2, ]); out <- as.numeric(names(which(abs(rstudent(m)) > 2))); final <- lm(y ~ x, d[-out, ])
    vectors: keep <- setdiff(1:nrow(d), c(4, 8)); y <- d$y[keep]; x <- d$x[keep]; final <- lm(y ~ x)
    a loop: for (v in c("x", "z")) d[[paste0("log_", v)]] <- log(d[[v]]); final <- lm(reformulate(c("log_x", "log_z"), "y"), d)
    a function keeps its changes: f <- function(d, k = 2) { d$x <- d$x^k; return(d) }; f(d); e <- f(d, 3); final <- lm(y ~ x, e)
    the subset argument: final <- lm(y ~ x, d[-1, ], subset = -c(1, 2), weight = z)
    a logit: final <- glm(event ~ x, binomial, d)
    a probit: final <- glm(event ~ x, data = d, family = binomial("probit"))
    a gamma: final <- glm(y ~ x, family = Gamma, data = d)
    an offset: final <- glm(visits ~ x, family = "poisson", data = d, offset = log(z))
    a negative binomial: final <- MASS::glm.nb(visits ~ x, data = d)
    a quasi-Poisson: final <- glm(visits ~ x, quasipoisson, d)
    lmer: final <- lme4::lmer(y ~ x + (1 | site), data = d, REML = FALSE)
    lmer updated: m <- lme4::lmer(y ~ x + z + (1 | site), d); final <- update(m, . ~ . - z)
    glmer: final <- lme4::glmer(event ~ x + (1 | site), data = d, family = binomial)
    polr: final <- MASS::polr(factor(grade) ~ x, data = d, Hess = TRUE)
    multinom: final <- nnet::multinom(group ~ x, data = d, trace = FALSE)
    zeroinfl: final <- pscl::zeroinfl(visits ~ x | 1, data = d, dist = "negbin")
    coxph: final <- coxph(Surv(y, event) ~ x + strata(group), data = d)
    sorted rows: |-
      d <- read.csv("table.csv", header=T, stringsAsFactors=T); d <- d[order(d$x), ]; final <- lm(y ~ x, d)
    repeated rows: |-
      d <- d[!duplicated(d), ]; final <- lm(y ~ x, d)
    a column of row numbers: |-
      d$obs <- 1:nrow(d); final <- lm(y ~ x, subset(d, obs != 17))
    row names as a column: |-
      d <- d %>% tibble::rownames_to_column("case") %>% filter(case != "17"); final <- lm(y ~ x, d)
    the names of distances: |-
      m <- lm(y ~ x, d); cd <- cooks.distance(m); inf <- as.numeric(names(cd)[cd > 4/nrow(d)]); final <- lm(y ~ x, d[-inf, ])
    a cut-off from the number of coefficients: |-
      m <- lm(y ~ x, d); k <- 4/(nrow(d) - length(m$coefficients) - 1); final <- update(m, subset = cooks.distance(m) < k)
    the largest distances: |-
      m <- lm(y ~ x, d); top <- order(cooks.distance(m), decreasing = TRUE)[1:2]; final <- lm(y ~ x, d[-top, ])
    an augmented fit: |-
      m <- lm(y ~ x, d); a <- broom::augment(m); final <- lm(y ~ x, filter(a, abs(.std.resid) < 2))
    mutate_if: |-
      d <- d %>% mutate_if(is.character, as.factor); final <- lm(y ~ x + group, d)
    across with a list: |-
      d <- d %>% mutate(across(c(y, x), list(log = log))); final <- lm(y_log ~ x_log, d)
    lapply on columns: |-
      d[c("group", "site")] <- lapply(d[c("group", "site")], factor); final <- lm(y ~ x + group + site, d)
    a column in its place: |-
      d <- d %>% mutate(lx = log(x), .after = x); final <- lm(y ~ lx, d)
    columns by their start: |-
      d <- d %>% mutate(lx = log(x), lz = log(z)) %>% select(y, starts_with("l")); final <- lm(y ~ ., d)
    replaced names: |-
      names(d) <- gsub("\\.", "_", names(d)); final <- lm(y ~ Floor_area, d)
    new labels for levels: |-
      d$g <- factor(d$group); levels(d$g) <- c("A", "B", "C"); final <- lm(y ~ g, d)
    a pipe into braces: |-
      final <- d %>% {lm(y ~ x, data = .)}
    a dot inside an argument: |-
      final <- d %>% mutate(w = .$x^2) %>% lm(y ~ w, .)
    a matrix of predictors: |-
      X <- cbind(d$x, d$z); final <- lm(d$y ~ X)
    lapply on terms: |-
      ms <- lapply(c("x", "z"), function(v) lm(as.formula(paste("y ~", v)), d)); final <- ms[[2]]
    one of two paths: |-
      if (file.exists("table.csv")) { d <- read.csv("table.csv") } else { d <- read.csv("data/table.csv") }; final <- lm(y ~ x, d)
    classes of columns: |-
      d <- read.csv("table.csv", colClasses = c(site = "factor")); final <- lm(y ~ site, d)
    a sorted set: |-
      bad <- sort(unique(c(17, 3, 17))); final <- lm(y ~ x, d[-bad, ])
    a mask: |-
      keep <- rep(TRUE, nrow(d)); keep[17] <- FALSE; final <- lm(y ~ x, d[keep, ])
    a negated operator: |-
      `%notin%` <- Negate(`%in%`); final <- lm(y ~ x, filter(d, id %notin% c(105, 110)))
    if_all: |-
      final <- lm(y ~ x, d %>% filter(if_all(c(x, z), ~ .x > 2)))
    replace_na: |-
      d <- d %>% mutate(gaps = replace_na(gaps, 0)); final <- lm(y ~ gaps, d)
    a random term replaced: |-
      m <- lme4::lmer(y ~ x + (1 | site), d); final <- update(m, . ~ . - (1 | site) + (x | site))
    lme: |-
      final <- nlme::lme(y ~ x, random = ~ 1 | site, data = d)
    polr with labels: |-
      d$grade <- ordered(d$grade, labels = c("low", "mid", "high")); final <- MASS::polr(grade ~ x + group, d, Hess = T)
    a baseline by position: |-
      d$group <- relevel(as.factor(d$group), ref = 2); final <- nnet::multinom(group ~ x + z, d)
    a stored Surv: |-
      d$s <- with(d, Surv(y, event == 1)); final <- coxph(s ~ x, d)
    clusters in coxph: |-
      final <- coxph(survival::Surv(y, event) ~ x + cluster(site), d)
  review:
    - "d <- d[order(d$x), ][-1, ]\nfinal <- lm(y ~ x, d)"
    - "write.csv(d[-3, ], 'clean.csv'); e <- read.csv('clean.csv')\nfinal <- lm(y ~ x, e)"
    - "d$time <- 1:nrow(d); final <- lm(y ~ time, d)"
    - "d <- arrange(d, x) %>% slice(-1)\nfinal <- lm(y ~ x, d)"
    - "d$y[3] <- 10\nfinal <- lm(y ~ x, d)"
    - "d <- d %>% group_by(site) %>% mutate(x = x - mean(x))\nfinal <- lm(y ~ x, d)"
    - "if (runif(1) > 0.5) d <- d[-1, ]\nfinal <- lm(y ~ x, d)"
    - "for (i in 1:nrow(d)) if (d$x[i] > 8) d$x[i] <- 8\nfinal <- lm(y ~ x, d)"
    - "f <- function() d <<- d[sample(80), ]; sapply(1, function(i) f())\nfinal <- lm(y ~ x, d)"
    - "source('clean.R')\nfinal <- lm(y ~ x, d)"
    - "assign('d', d[-1, ])\nfinal <- lm(y ~ x, d)"
    - "d[, x := log(x)]\nfinal <- lm(y ~ x, d)"
    - "levels(d$group) <- c('a', 'a', 'b')\nfinal <- lm(y ~ group, d)"
    - "d <- rbind(d, d)\nfinal <- lm(y ~ x, d)"
    - "d <- d[c(1, 1, 2:80), ]\nfinal <- lm(y ~ x, d)"
    - "d <- read.csv('table.csv', nrows = 50)\nfinal <- lm(y ~ x, d)"
    - "final <- lm(y ~ lag(x), d)"
    - "final <- lm(y ~ x, d, weights = 1 / fitted(lm(y ~ x, d))^2)"
    - "final <- lm(d$y[-1] ~ d$x[-2])"
    - "final <- lm(y ~ x, data = dd)"
    - "final <- glmer(event ~ x + (1 | site), d, binomial, nAGQ = 10)"
    - "m <- lm(y ~ x, d); best <- MASS::rlm(y ~ x, d)"
    - "final_fit <- lm(y ~ x, d); other <- lm(y ~ z, d)"
    - "m <- lm(y ~ x, d); better <- lm(y ~ x + z, d"
py:
  start: |
    import numpy as np, pandas as pd, statsmodels.api as sm, statsmodels.formula.api as smf; df = pd.read_csv("table.csv")
  followed:
    labels outlive a drop: df = df.drop([2, 6]).drop(index=10); final = smf.ols("y ~ x", df).fit()
    labels after a reset: df = df.drop([2, 6]).reset_index(drop=True).drop(10); final = smf.ols("y ~ x", df).fit()
    positions after a drop: df = df[df.x > 2]; df = df.drop(df.index[[0, -1]]).iloc[3:-2]; final = smf.ols("y ~ x", df).fit()
    ids as the index: df = df.set_index("id").drop([105, 150]); final = smf.ols("y ~ x", df).fit()
    labels outlive a sort: df = df.sort_values("x").drop(4); final = smf.ols("y ~ x", df).fit()
    two names for one table: e = df; e["x"] = np.log(e["x"]); e.drop(3, inplace=True); final = smf.ols("y ~ x", df).fit()
    a copy is its own: e = df.copy(); e["x"] = np.log(e["x"]); df.drop(3); final = smf.ols("y ~ x", df).fit()
    a function changes its argument: "def f(t):\n    t['x'] = t['x'] ** 2\nf(df)\nfinal = smf.ols('y ~ x', df).fit()"
    a change before the fit call: m = smf.ols("y ~ x", df); df["x"] = np.log(df.x); final = m.fit()
    a column from a longer table: e = df[df.z > 18].copy(); e["w"] = df.x - df.x.mean(); final = smf.ols("y ~ w", e).fit()
    a gap is unequal to anything: final = smf.ols("y ~ x", df[(df.gaps != 5) & ~(df.gaps > 6)]).fit()
    a gap in a condition is false: df["w"] = (df.gaps > 5).astype(int); final = smf.ols("y ~ w", df).fit()
    a dropped index: df.drop(df[df.gaps > 6].index, inplace=True); final = smf.ols("y ~ x", df).fit()
    a query: k = 50; final = smf.ols("y ~ x", df.query("2 < x < 8 & `Floor area` > @k | group in ['a']")).fit()
    complete rows: final = smf.ols("y ~ x", df.dropna()).fit()
    a divisor of n: df["s"] = (df.x - np.mean(df.x)) / np.std(df.x); final = smf.ols("y ~ s + standardize(z)", df).fit()
    a capped column: df.loc[df.x > 8, "x"] = 8; df["z"] /= 10; final = smf.ols("y ~ x + z", df).fit()
    a mapped column: |-
      df["w"] = df.group.map({"a": 1, "b": 4, "c": 9}); final = smf.ols("y ~ w", df).fit()
    a lambda: |-
      df["w"] = df.x.apply(lambda v: 1 if v > 5 else 0); final = smf.ols("y ~ w", df).fit()
    patsy: final = smf.ols("np.log(y) ~ (x + z)**2 - z + Q('Floor area') + C(group, Treatment('b')) + np.power(x, 2)", df).fit()
    a spline: final = smf.ols("y ~ bs(x, df=4) + C(site)", df).fit()
    indicators: X = pd.get_dummies(df[["x", "group"]], drop_first=True, dtype=float); final = sm.OLS(df.y, sm.add_constant(X)).fit()
    columns by position: final = sm.OLS(df.loc[:, "y"], sm.add_constant(df.iloc[:, 1:3])).fit()
    a list that changes: c = ["x", "z", "site"]; k = c; k.remove("z"); final = sm.OLS(df.y, df[c]).fit()
    a comprehension: c = [n for n in df.columns if n in ("x", "z")]; final = smf.ols(f"y ~ {' + '.join(c)}", df).fit()
    influential cases: |-
      df = df.drop(1)
      distances, _ = smf.ols("y ~ x", df).fit().get_influence().cooks_distance
      final = smf.ols("y ~ x", df.drop(df.index[np.where(distances > 4 / len(df))[0]])).fit()
    the largest residual: m = smf.ols("y ~ x", df.drop(1)).fit(); final = smf.ols("y ~ x", df.drop([1]).drop(m.resid.abs().idxmax())).fit()
    a logit: final = smf.logit("event ~ x", df).fit(disp=0)
    a probit link: final = smf.glm("event ~ x", df, family=sm.families.Binomial(sm.families.links.Probit())).fit()
    an exposure: final = sm.GLM(df.visits, sm.add_constant(df.x), family=sm.families.Poisson(), exposure=df.z).fit()
    a negative binomial: final = smf.negativebinomial("visits ~ x", df).fit(disp=0, method="newton")
    a mixed model: final = smf.mixedlm("y ~ x", df, groups="site").fit()
    a multinomial: final = smf.mnlogit("grade ~ x", df).fit(disp=0)
    a zero-inflated Poisson: final = sm.ZeroInflatedPoisson(df.visits, sm.add_constant(df.x)).fit(disp=0, maxiter=500)
    a Cox model: final = smf.phreg("y ~ x", df, status=df.event, ties="efron").fit()
    types of columns: |-
      df = pd.read_csv("table.csv", dtype={"group": "category"}); final = smf.ols("y ~ x + group", df).fit()
    one of two paths: |-
      import os
      if os.path.exists("table.csv"):
          df = pd.read_csv("table.csv")
      else:
          df = pd.read_csv("../table.csv")
      final = smf.ols("y ~ x", df).fit()
    an index from 1: |-
      df.index = pd.RangeIndex(1, len(df) + 1); df.index.name = "tree"; final = smf.ols("y ~ x", df.drop(17)).fit()
    a column of row numbers: |-
      df["case"] = np.arange(1, len(df) + 1); final = smf.ols("y ~ x", df[df.case != 17]).fit()
    a difference of indices: |-
      final = smf.ols("y ~ x", df.loc[df.index.difference([16])]).fit()
    a callable subscript: |-
      final = smf.ols("y ~ x", df[lambda t: t["x"].gt(2) & t.z.le(25)]).fit()
    the table of influence: |-
      m = smf.ols("y ~ x", df).fit(); sf = m.get_influence().summary_frame(); final = smf.ols("y ~ x", df[sf["cooks_d"] < 4 / m.nobs]).fit()
    enumerated distances: |-
      m = smf.ols("y ~ x", df).fit(); c = m.get_influence().cooks_distance[0]; bad = [i for i, v in enumerate(c) if v > 0.04]; final = smf.ols("y ~ x", df.drop(bad)).fit()
    a Series of distances: |-
      m = smf.ols("y ~ x", df).fit(); c = pd.Series(m.get_influence().cooks_distance[0], index=df.index); final = smf.ols("y ~ x", df.drop(c[c > 0.04].index)).fit()
    unpacked keywords: |-
      df = df.assign(**{f"l{c}": np.log(df[c]) for c in ["y", "x"]}); final = smf.ols("ly ~ lx", df).fit()
    a join: |-
      df = df.join(np.log(df[["y", "x"]]).add_suffix("_l")); final = smf.ols("y_l ~ x_l", df).fit()
    renamed by a function: |-
      df = df.rename(columns=str.upper); final = smf.ols("Y ~ X", df).fit()
    a function of rows: |-
      df["w"] = df.apply(lambda r: r["x"] * r.z, axis=1); final = smf.ols("y ~ w", df).fit()
    a comprehension over a column: |-
      import math; df["w"] = [math.log(v) for v in df["x"]]; final = smf.ols("y ~ w", df).fit()
    clipped: |-
      df["w"] = df["x"].clip(upper=8); final = smf.ols("y ~ w", df).fit()
    filled gaps: |-
      df["gaps"] = df["gaps"].fillna(df["gaps"].median()); final = smf.ols("y ~ gaps", df).fit()
    another baseline: |-
      df["g"] = pd.Categorical(df.group, categories=["b", "a", "c"]); final = smf.ols("y ~ g", df).fit()
    intervals: |-
      df["g"] = pd.cut(df.x, [0, 3, 6, 10]); final = smf.ols("y ~ g", df).fit()
    Box-Cox: |-
      from scipy import stats; df["b"] = stats.boxcox(df.y, lmbda=0.3); final = smf.ols("b ~ x", df).fit()
    standardized columns: |-
      X = df[["x", "z"]]; X = (X - X.mean()) / X.std(); final = sm.OLS(df.y, sm.add_constant(X)).fit()
    rows deleted from arrays: |-
      X = np.column_stack([np.log(df.x), df.x ** 2]); final = sm.OLS(np.delete(df.y.values, 16), sm.add_constant(np.delete(X, 16, axis=0))).fit()
    indicators of one column: |-
      X = pd.concat([df[["x"]], pd.get_dummies(df["group"], prefix="g", drop_first=True).astype(int)], axis=1); final = sm.OLS(df.y, sm.add_constant(X)).fit()
    design matrices: |-
      import patsy; y, X = patsy.dmatrices("np.log(y) ~ x + group", df, return_type="dataframe"); final = sm.OLS(y, X).fit()
    a popped response: |-
      y = df.pop("y"); final = sm.OLS(y, sm.add_constant(df[["x"]])).fit()
    a dictionary of models: |-
      fs = {"a": "y ~ x", "b": "y ~ z"}; ms = {}
      for k, f in fs.items():
          ms[k] = smf.ols(f, df).fit()
          print(k, ms[k].aic)
      final = ms["a"]
    an optional argument: |-
      def prep(t, drop=None):
          t = t.copy()
          if drop is not None:
              t = t.drop(drop)
          return t
      final = smf.ols("y ~ x", prep(df, [3])).fit()
    a function changes only its own: |-
      def vif(X):
          from statsmodels.stats.outliers_influence import variance_inflation_factor as v
          t = pd.DataFrame()
          t["v"] = [v(X.values, i) for i in range(X.shape[1])]
          return t
      print(vif(df[["x", "z"]])); final = smf.ols("y ~ z", df).fit()
    a numeric baseline: |-
      final = smf.ols("y ~ C(site, Treatment(reference=2))", df).fit()
  review:
    - "df = df.sample(frac=0.8)\nfinal = smf.ols('y ~ x', df).fit()"
    - "df.at[3, 'y'] = 10\nfinal = smf.ols('y ~ x', df).fit()"
    - "df.loc[3, 'y'] = 10\nfinal = smf.ols('y ~ x', df).fit()"
    - "df['x'][3] = 10\nfinal = smf.ols('y ~ x', df).fit()"
    - "df.x.clip(2, 8, inplace=True)\nfinal = smf.ols('y ~ x', df).fit()"
    - "e = df; e.drop_duplicates('site', inplace=True)\nfinal = smf.ols('y ~ x', df).fit()"
    - "import clean; clean.tidy(df)\nfinal = smf.ols('y ~ x', df).fit()"
    - "df.drop(3).to_csv('clean.csv'); e = pd.read_csv('clean.csv')\nfinal = smf.ols('y ~ x', e).fit()"
    - "f = lambda t: t.sort_index(inplace=True); print(f(df))\nfinal = smf.ols('y ~ x', df).fit()"
    - "while len(df) > 70: df = df.iloc[1:]\nfinal = smf.ols('y ~ x', df).fit()"
    - "exec('df = df.drop(3)')\nfinal = smf.ols('y ~ x', df).fit()"
    - "e = df.drop(0).reset_index(drop=True); e['w'] = df.x\nfinal = smf.ols('y ~ w', e).fit()"
    - "df = df.sort_values('x').iloc[1:]\nfinal = smf.ols('y ~ x', df).fit()"
    - "final = smf.ols('y ~ I(x^2)', df).fit()"
    - "final = smf.ols('y / 10 ~ x', df).fit()"
    - "final = smf.glm('visits ~ x', df, family=sm.families.NegativeBinomial()).fit()"
    - "final = smf.phreg('site ~ x', df, status=df.event).fit()"
    - "final = smf.ols('y ~ x', df).fit(cov_type='HC1')"
    - "m = smf.ols('y ~ x', df).fit(); best = smf.rlm('y ~ x', df).fit()"
