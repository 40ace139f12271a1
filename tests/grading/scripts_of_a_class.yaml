# Made-up submissions for the timber example, written by a language model before the reader was.
# Each has its `text`, or a notebook's `cells`, and either the YAML submission that it is the `same` as, or the
# place of the step that must go to `review`.
a01.R:
  text: |
    trees <- read.csv("trees.csv")
    final <- lm(log(Volume) ~ log(Girth) + log(Height) + Slope + Elevation, data = trees[-17, ])
    submodel <- lm(log(Volume) ~ log(Girth) + log(Height), data = trees[-17, ])
    faults <- c("wrong scale", "curvature", "outliers")
    r2 <- 0.983
    influential <- 36
  same: &strong
    model: log(Volume) ~ log(Girth) + log(Height) + Slope + Elevation
    exclude: [17]
    submodel: [log(Girth), log(Height)]
    answers: {faults: [wrong scale, curvature, outliers], r2: "0.983", influential: [36]}
a02.R:
  text: |
    # Homework 3
    rm(list = ls())
    setwd("C:/Users/me/Desktop/stats")
    d = read.csv("C:/Users/me/Desktop/stats/trees (1).csv", header = T)
    head(d); str(d); pairs(d)
    m0 = lm(Volume ~ Girth + Height, d)
    par(mfrow = c(2, 2)); plot(m0)
    d$lv = log(d$Volume)
    d$lg = log(d$Girth)
    d$lh = log(d$Height)
    m1 = lm(lv ~ lg + lh + Slope, d)
    # final = lm(Volume ~ Slope, d)
    summary(m1)
    faults = "the residuals curve"
    r2 = .97
    influential = c(17)
  same: &logs
    transforms: {lv: log(Volume), lg: log(Girth), lh: log(Height)}
    model: lv ~ lg + lh + Slope
    answers: {faults: the residuals curve, r2: ".97", influential: [17]}
a03.R:
  text: |
    library(tidyverse)
    timber <- read_csv("data/trees.csv", show_col_types = FALSE) %>%
      mutate(id = row_number(), across(c(Volume, Girth, Height), log, .names = "log_{.col}")) %>%
      filter(id != 17)
    ggplot(timber, aes(log_Girth, log_Volume)) + geom_point() + geom_smooth(method = lm, formula = y ~ x)
    final <- lm(log_Volume ~ log_Girth + log_Height + Slope + Elevation, data = timber)
    submodel <- update(final, . ~ . - Slope - Elevation)
    faults <- c("wrong scale", "curvature", "outliers")
    r2 <- 0.983
    influential <- c(36)
  same: *strong
a04.R:
  text: |
    dat <- read.csv(file.choose())
    attach(dat)
    fit <- lm(Volume ~ Girth + Height + Slope + Elevation)
    plot(Girth, Volume); abline(lm(Volume ~ Girth))
    submodel <- c("Girth", "Height")
    faults <- "heteroscedasticity"
    r2 <- 0.876
    influential <- c(5, 31)
    detach(dat)
  same: &raw
    model: Volume ~ Girth + Height + Slope + Elevation
    submodel: [Girth, Height]
    answers: {faults: heteroscedasticity, r2: "0.876", influential: [5, 31]}
a05.R:
  text: |
    x <- read.table("trees.csv", sep = ",", header = TRUE)
    final <- lm(Volume ~ ., data = x)
    submodel <- Volume ~ Girth + Height
    answers <- list(faults = "heteroscedasticity", r2 = 0.876, influential = c(5, 31))
  same: *raw
a06.R:
  text: |
    trees <- read.csv("trees.csv")
    trees <- transform(trees, Volume = log(Volume), Girth = log(Girth), Height = log(Height))
    first <- lm(Volume ~ ., trees)
    worst <- which.max(abs(rstudent(first)))
    final <- update(first, data = trees[-worst, ])
    submodel <- lm(Volume ~ Girth + Height, trees[-worst, ])
    faults <- c("wrong scale", "curvature", "outliers")
    r2 <- round(summary(final)$r.squared, 3)
    influential <- 36
  same: *strong
a07.R:
  text: |
    read.csv("trees.csv") |> subset(Girth > 60) -> big
    final <- glm(log(Volume) ~ log(Girth) + log(Height), family = gaussian, data = big)
    R2 <- 0.96
  same:
    model: log(Volume) ~ log(Girth) + log(Height)
    exclude: Girth <= 60
    answers: {r2: "0.96"}
a08.R:
  text: |
    t <- read.csv("trees.csv")
    y <- log(t$Volume)
    x1 <- log(t$Girth)
    x2 <- log(t[["Height"]])
    x3 <- t[, 3]
    model <- lm(y ~ x1 + x2 + x3)
    faults <- "the residuals curve"
    r2 <- .97
    influential <- 17L
  same: *logs
a09.R:
  text: |
    trees <- read.csv("trees.csv")
    full <- lm(log(Volume) ~ log(Girth) + log(Height) + Slope + Elevation, data = trees)
    final <- step(full, trace = 0)
    r2 <- 0.97
  review: line 3
a10.R:
  text: |
    trees <- read.csv("trees.csv")
    f <- as.formula("sqrt(Volume) ~ Girth * Height")
    final <- aov(f, data = trees, subset = -c(5, 17))
    cat("final <- lm(Volume ~ 1)\n")
    submodel <- "Girth + Height"
    faults <- "non-linearity and an outlier"
    r2 <- 0.98
    influential <- c()
  same:
    model: sqrt(Volume) ~ Girth * Height
    exclude: [5, 17]
    submodel: Girth + Height
    answers: {faults: non-linearity and an outlier, r2: "0.98", influential: []}
a11.R:
  text: |
    if (!require(car)) install.packages("car")
    trees <- na.omit(read.csv("trees.csv"))
    names(trees) <- c("g", "h", "slope", "elev", "v")
    diagnose <- function(m) { par(mfrow = c(2, 2)); plot(m); vif(m) }
    trees <- trees[-c(3, 7), ]
    trees <- trees[-15, ]
    final <- lm(log(v) ~ log(g) + log(h), data = trees)
    diagnose(final)
    other <- lm(v ~ g, data = trees)
    r2 <- 0.98
  same:
    model: log(Volume) ~ log(Girth) + log(Height)
    exclude: [3, 7, 17]
    answers: {r2: "0.98"}
a12.R:
  text: |
    trees <- read.csv("trees.csv")
    trees <- within(trees, {
      radius <- Girth / (200 * pi)
      cylinder <- pi * radius^2 * Height
    })
    final <- lm(Volume ~ cylinder, data = trees, weights = 1 / cylinder^2)
    r2 <- 0.9
  same:
    transforms: {radius: Girth / (200 * 3.141592653589793), cylinder: 3.141592653589793 * radius^2 * Height}
    model: {formula: Volume ~ cylinder, weights: 1 / cylinder^2}
    answers: {r2: "0.9"}
a13.R:
  text: |
    library(dplyr)
    trees <- readr::read_csv("trees.csv") |> slice(-17) |> select(-Elevation)
    final <- trees |> glm(Volume ~ log(Girth) + log(Height), family = Gamma(link = "log"), data = _)
    submodel <- ~ log(Girth)
    faults <- "curvature"
  same:
    model: {formula: Volume ~ log(Girth) + log(Height), family: gamma, link: log}
    exclude: [17]
    submodel: log(Girth)
    answers: {faults: curvature}
b01.Rmd:
  text: |
    ---
    title: "Timber"
    output: html_document
    ---

    ```{r setup, include=FALSE}
    knitr::opts_chunk$set(echo = TRUE)
    trees <- read.csv("trees.csv")
    ```

    I first tried `final <- lm(Volume ~ Girth, trees)`, which curves.

    ```{r}
    clean <- trees[-17,]
    final <- lm(log(Volume) ~ log(Girth) + log(Height) + Slope + Elevation, data = clean)
    submodel <- lm(log(Volume) ~ log(Girth) + log(Height), data = clean)
    anova(submodel, final)
    ```

    ```{r not-run, eval=FALSE}
    final <- lm(Volume ~ Slope, data = trees)
    ```

    ```{r answers}
    faults <- c("wrong scale", "curvature", "outliers")
    r2 <- 0.983
    influential <- 36
    ```
  same: *strong
b02.Rmd:
  text: |
    ```{r message=FALSE}
    library(tidyverse); library(broom)
    trees <- read_csv(here::here("data", "trees.csv"))
    trees %>% summarise(across(everything(), mean))
    trees_log <- trees %>% mutate(lv = log(Volume), lg = log(Girth), lh = log(Height))
    ```
    ## Model
    ```{r}
    mod <- trees_log %>% lm(lv ~ lg + lh + Slope, data = .)
    tidy(mod) %>% knitr::kable()
    aug <- augment(mod)
    faults <- "the residuals curve"
    r2 <- glance(mod)$r.squared
    influential <- 17
    ```
  same: *logs
b03.Rmd:
  text: |
    ```{r}
    trees <- read.csv("trees.csv", stringsAsFactors = TRUE)
    m <- lm(log(Volume) ~ log(Girth) + log(Height) + Slope + Elevation, trees)
    trees$resid <- rstandard(m)
    trees$rank <- rank(trees$Volume)
    trees2 <- subset(trees, abs(resid) < 3)
    m2 <- update(m, data = trees2)
    submodel <- update(m2, ~ . - Slope - Elevation)
    ```
    ```
    m3 <- lm(Volume ~ Slope, trees)
    ```
    ```{r}
    faults <- c("wrong scale", "curvature", "outliers")
    r2 <- 0.983
    influential <- 36
    ```
  same: *strong
b04.Rmd:
  text: |
    ```{r}
    library(MASS)
    wood <- read.csv("trees.csv")
    bc <- boxcox(Volume ~ Girth + Height, data = wood)
    lambda <- 1/3
    wood$y <- (wood$Volume^lambda - 1) / lambda
    final <- lm(y ~ Girth + Height + Slope, data = wood)
    submodel <- lm(y ~ Girth + Height, data = wood)
    r2 <- 0.96
    ```
  same:
    transforms: {y: (Volume^(1/3) - 1) * 3}
    model: y ~ Girth + Height + Slope
    submodel: [Girth, Height]
    answers: {r2: "0.96"}
b05.Rmd:
  text: |
    ```{r}
    trees <- read.csv("trees.csv")
    trees$Girth_c <- trees$Girth - mean(trees$Girth)
    trees$Height_z <- as.numeric(scale(trees$Height))
    trees$steep <- ifelse(trees$Slope > 15, "steep", "flat")
    final <- lm(Volume ~ Girth_c + I(Girth_c^2) + Height_z + steep, data = trees)
    submodel <- lm(Volume ~ Girth_c + I(Girth_c^2) + Height_z, data = trees)
    r2 <- 0.93
    ```
  same:
    transforms: {g: center(Girth), h: scale(Height), steep: 'ifelse(Slope > 15, "steep", "flat")'}
    model: Volume ~ g + I(g^2) + h + steep
    submodel: g + I(g^2) + h
    answers: {r2: "0.93"}
b06.Rmd:
  text: |
    ```{r}
    trees <- read.csv("trees.csv")
    set.seed(1)
    train <- trees[sample(nrow(trees), 45), ]
    final <- lm(log(Volume) ~ log(Girth) + log(Height), data = train)
    ```
  review: line 4
b07.Rmd:
  text: |
    1. The model:

        ```{r}
        trees <- read.csv("trees.csv")
        bad <- c(17)
        keep <- !(rownames(trees) %in% bad)
        final <- with(trees[keep, ], lm(log(Volume) ~ log(Girth) + log(Height) + Slope + Elevation))
        submodel <- c("log(Girth)", "log(Height)")
        (faults <- c("wrong scale", "curvature", "outliers"))
        (r2 <- 0.983)
        (influential <- 36)
        ```
  same: *strong
b08.Rmd:
  text: |
    ```{R}
    trees <- read.csv("trees.csv")
    q <- quantile(trees$Volume, 0.75) + 1.5 * IQR(trees$Volume)
    trees <- trees[trees$Volume <= q, ]
    final_model <- lm(Volume ~ poly(Girth, 2) + Height, data = trees)
    for (v in c("Girth", "Height")) plot(trees[[v]], resid(final_model))
    r2 <- 0.9
    ```
  same:
    model: Volume ~ poly(Girth, 2) + Height
    exclude: Volume > 2.5 * Volume.quantile(0.75) - 1.5 * Volume.quantile(0.25)
    answers: {r2: "0.9"}
c01.qmd:
  text: |
    ---
    format: pdf
    ---
    ```{r}
    #| label: load
    #| warning: false
    library(tidyverse)
    trees <- read_csv("trees.csv") |>
      janitor::clean_names() |>
      rowid_to_column("tree") |>
      filter(!tree %in% c(17))
    ```
    ```{r}
    final <- lm(log(volume) ~ log(girth) + log(height) + slope + elevation, data = trees)
    submodel <- lm(log(volume) ~ log(girth) + log(height), data = trees)
    faults <- c("wrong scale", "curvature", "outliers")
    r2 <- 0.983
    influential <- 36
    ```
    ```{r}
    #| eval: false
    final <- lm(volume ~ slope, data = trees)
    ```
  same: *strong
c02.qmd:
  text: |
    ```{python}
    import pandas as pd, numpy as np
    import statsmodels.formula.api as smf
    df = pd.read_csv("trees.csv")
    final = smf.ols("Volume ~ Girth + Height + Slope + Elevation", df).fit()
    submodel = ["Girth", "Height"]
    faults = "heteroscedasticity"
    r2 = 0.876
    influential = [5, 31]
    ```
  same: *raw
c03.qmd:
  text: |
    ```{r}
    trees <- read.csv("trees.csv")
    logged <- data.frame(lv = log(trees$Volume), lg = log(trees$Girth), lh = log(trees$Height), Slope = trees$Slope)
    final <- lm(lv ~ ., logged)
    s <- summary(final)
    faults <- "the residuals curve"
    r2 <- s$r.squared
    influential <- 17
    ```
  same: *logs
c04.qmd:
  text: |
    ```{r}
    library(dplyr)
    trees <- read.csv("trees.csv") %>%
      rename(v = Volume) %>%
      mutate(site = case_when(Elevation < 400 ~ "low", Elevation < 600 ~ "mid", TRUE ~ "high")) %>%
      filter(Height >= 15, between(Slope, 0, 28)) %>%
      arrange(desc(v))
    final <- lm(log10(v) ~ log10(Girth) + log10(Height) + site, trees)
    r2 <- 0.97
    ```
  same:
    transforms: {site: 'ifelse(Elevation < 400, "low", ifelse(Elevation < 600, "mid", "high"))'}
    model: log10(Volume) ~ log10(Girth) + log10(Height) + site
    exclude: Height < 15 or Slope > 28
    answers: {r2: "0.97"}
c05.qmd:
  text: |
    ```{r}
    trees <- read.csv("trees.csv")
    m1 <- lm(Volume ~ Girth + Height, data = trees)
    m2 <- update(m1, log(.) ~ log(Girth) + log(Height))
    m3 <- update(m2, . ~ . + Slope)
    AIC(m1, m2, m3)
    final <- m3
    faults <- "the residuals curve"
    r2 <- .97
    influential <- which(cooks.distance(final) > 0.2)
    ```
  same: *logs
c06.qmd:
  text: |
    ```{python}
    #| echo: true
    import numpy as np
    import pandas as pd
    from statsmodels.formula.api import ols

    trees = (
        pd.read_csv("trees.csv")
        .assign(lv=lambda d: np.log(d.Volume), lg=lambda d: np.log(d["Girth"]), lh=lambda d: np.log(d.Height))
        .drop(index=16)
    )
    final = ols("lv ~ lg + lh + Slope + Elevation", data=trees).fit()
    submodel = ols("lv ~ lg + lh", data=trees).fit()
    faults = ["wrong scale", "curvature", "outliers"]
    r2, influential = 0.983, [36]
    ```
  same: *strong
d01.py:
  text: |
    """final = smf.ols("Volume ~ 1", df)"""
    import numpy as np
    import pandas as pd
    import statsmodels.api as sm

    df = pd.read_csv("trees.csv")
    df = df.drop(16)
    df["lg"] = np.log(df["Girth"])
    df["lh"] = np.log(df["Height"])
    X = sm.add_constant(df[["lg", "lh", "Slope", "Elevation"]])
    y = np.log(df["Volume"])
    final = sm.OLS(y, X).fit()
    submodel = sm.OLS(y, X[["const", "lg", "lh"]]).fit()
    print(final.summary())
    faults = ["wrong scale", "curvature", "outliers"]
    r2 = 0.983
    influential = [36]
  same: *strong
d02.py:
  text: |
    from pathlib import Path
    import pandas as pd
    import statsmodels.api as sm

    data = pd.read_csv(Path(__file__).parent / "trees.csv")
    X = data.drop(columns="Volume")
    model = sm.OLS(data.Volume, sm.add_constant(X))
    results = model.fit()
    answers = {"faults": "heteroscedasticity", "r2": 0.876, "influential": [5, 31]}
    submodel = "Girth + Height"
  same: *raw
d03.py:
  text: |
    import numpy as np
    import pandas as pd
    import statsmodels.formula.api as smf


    def load(path):
        df = pd.read_csv(path)
        for col in ["Volume", "Girth", "Height"]:
            df[f"log_{col}"] = np.log(df[col])
        return df


    def main():
        df = load("trees.csv")
        final = smf.ols("log_Volume ~ log_Girth + log_Height + Slope", data=df).fit()
        faults = "the residuals curve"
        r2 = final.rsquared
        influential = [17]
        print(r2, faults, influential)


    if __name__ == "__main__":
        main()
  same: *logs
d04.py:
  text: |
    import pandas as pd
    import statsmodels.api as sm
    df = pd.read_csv("trees.csv")
    final = sm.OLS(df["Volume"], df[["Girth", "Height"]]).fit()
    r2 = 0.95
  same: {model: Volume ~ Girth + Height - 1, answers: {r2: "0.95"}}
d05.py:
  text: |
    import pandas as pd
    import numpy as np
    import statsmodels.formula.api as smf
    df = pd.read_csv("trees.csv")
    low = 60
    df = df.query("Girth > @low and Slope < 29").reset_index(drop=True)
    df["g2"] = df.Girth ** 2
    final = smf.ols(formula="np.sqrt(Volume) ~ Girth + g2 + I(Height / 10)", data=df).fit()
    r2: float = 0.96
  same:
    model: sqrt(Volume) ~ Girth + I(Girth^2) + I(Height / 10)
    exclude: Girth <= 60 or Slope >= 29
    answers: {r2: "0.96"}
d06.py:
  text: |
    import pandas as pd
    from sklearn.ensemble import RandomForestRegressor
    df = pd.read_csv("trees.csv")
    final = RandomForestRegressor().fit(df[["Girth", "Height"]], df["Volume"])
    r2 = 0.99
  review: line 4
d07.py:
  text: |
    import numpy as np, pandas as pd, statsmodels.api as sm, statsmodels.formula.api as smf
    trees = pd.read_csv("trees.csv")
    trees.drop([16], inplace=True)
    family = sm.families.Gamma(link=sm.families.links.Log())
    final = smf.glm("Volume ~ np.log(Girth) + np.log(Height)", data=trees, family=family).fit()
    submodel = ["np.log(Girth)"]
    faults = "curvature"
  same:
    model: {formula: Volume ~ log(Girth) + log(Height), family: gamma, link: log}
    exclude: [17]
    submodel: log(Girth)
    answers: {faults: curvature}
d08.py:
  text: |
    import numpy as np
    import pandas as pd
    import statsmodels.formula.api as smf
    df = pd.read_csv("trees.csv").dropna()
    df.columns = df.columns.str.lower()
    terms = ["np.log(girth)", "np.log(height)", "slope", "elevation"]
    formula = "np.log(volume) ~ " + " + ".join(terms)
    first = smf.ols(formula, df).fit()
    t = first.get_influence().resid_studentized_external
    final = smf.ols(formula, df[np.abs(t) < 3]).fit()
    submodel = terms[:2]
    faults = ("wrong scale", "curvature", "outliers")
    r2 = round(final.rsquared, 3)
    influential = {36}
  same: *strong
e01.ipynb:
  cells:
    - "%matplotlib inline\n!pip install statsmodels\nimport pandas as pd, numpy as np\nimport statsmodels.formula.api as smf"
    - {markdown: "final = smf.ols('Volume ~ Slope', df).fit()"}
    - "df = pd.read_csv('/content/drive/MyDrive/trees.csv')\ndf.head()"
    - "smf.ols?"
    - "%%time\nfinal = smf.ols('np.log(Volume) ~ np.log(Girth) + np.log(Height) + Slope + Elevation', data=df.drop(df.index[16])).fit()\nfinal.summary()"
    - "submodel = 'np.log(Volume) ~ np.log(Girth) + np.log(Height)'\nfaults = ['wrong scale', 'curvature', 'outliers']\nr2 = 0.983\ninfluential = [36]"
  same: *strong
e02.ipynb:
  cells:
    - "import pandas as pd\nimport numpy as np\nimport seaborn as sns\nimport matplotlib.pyplot as plt\nimport statsmodels.api as sm"
    - "trees = pd.read_csv('trees.csv')\nsns.pairplot(trees)\ntrees.describe()"
    - "logged = trees.copy()\ncols = ['Volume', 'Girth', 'Height']\nlogged[cols] = np.log(logged[cols])"
    - "X = sm.add_constant(logged[['Girth', 'Height', 'Slope']])\nfit = sm.OLS(logged['Volume'], X).fit()"
    - "fig, axes = plt.subplots(1, 2)\nfor ax, c in zip(axes, ['Girth', 'Height']):\n    ax.scatter(logged[c], fit.resid)\nsm.qqplot(fit.resid, line='s');"
    - "faults = 'the residuals curve'\nr2 = .97\ninfluential = [17]"
  same: *logs
e03.ipynb:
  language: R
  cells:
    - "trees <- read.csv('trees.csv')"
    - "final <- lm(trees$Volume ~ trees$Girth + trees$Height + trees$Slope + trees$Elevation)\nsummary(final)"
    - "submodel <- lm(trees$Volume ~ trees$Girth + trees$Height)\nfaults <- 'heteroscedasticity'\nr2 <- 0.876\ninfluential <- c(5, 31)"
  same: *raw
e04.ipynb:
  cells:
    - "import pandas as pd, numpy as np, statsmodels.formula.api as smf\ndf = pd.read_csv('trees.csv')\ndf.index = df.index + 1"
    - "df = df.rename(columns={'Volume': 'v'})\ndf['lv'] = df['v'].apply(np.log)\nclean = df.loc[~df.index.isin([17])]"
    - "final = smf.ols('lv ~ np.log(Girth) + np.log(Height) + Slope + Elevation', clean).fit()\nsubmodel = smf.ols('lv ~ np.log(Girth) + np.log(Height)', clean).fit()"
    - "faults = 'wrong scale, curvature, outliers'\nr2 = 0.983\ninfluential = 36"
  same: *strong
e05.ipynb:
  cells:
    - "import pandas as pd, numpy as np, statsmodels.formula.api as smf\ndf = pd.read_csv('trees.csv')"
    - "z = (df['Volume'] - df['Volume'].mean()) / df['Volume'].std()\ndf = df[(z.abs() < 2) & (df['Height'] > 14)]"
    - "df['steep'] = np.where(df['Slope'] > 15, 1, 0)\nm = smf.ols('Volume ~ Girth * Height + C(steep)', data=df).fit(cov_type='HC3')"
    - "r2 = 0.9"
  same:
    model: {formula: "Volume ~ Girth * Height + factor(ifelse(Slope > 15, 1, 0))", se: hc3}
    exclude: abs(Volume - Volume.mean()) >= 2 * Volume.std() or Height <= 14
    answers: {r2: "0.9"}
e06.ipynb:
  cells:
    - "import pandas as pd, numpy as np, statsmodels.api as sm\ndf = pd.read_csv('trees.csv')"
    - "y = df['Volume'].values\nX = np.column_stack([np.ones(len(df)), df.Girth, df.Height, df.Slope, df.Elevation])\nfinal = sm.OLS(y, X).fit()"
    - "from statsmodels.stats.outliers_influence import variance_inflation_factor as vif\nvifs = [vif(X, i) for i in range(X.shape[1])]"
    - "submodel = ['Girth', 'Height']\nfaults = 'heteroscedasticity'\nr2 = 0.876\ninfluential = np.array([5, 31])"
  same: *raw
e07.ipynb:
  cells:
    - "import pandas as pd, numpy as np, statsmodels.formula.api as smf\ndf = pd.read_csv('trees.csv')"
    - "def fit(formula, data=df):\n    result = smf.ols(formula, data=data).fit()\n    print(result.rsquared)\n    return result"
    - "a = fit('Volume ~ Girth + Height')\nb = fit('np.log(Volume) ~ np.log(Girth) + np.log(Height) + Slope')"
    - "faults = 'the residuals curve'\nr2 = .97\ninfluential = [17]"
  same: *logs
e08.ipynb:
  cells:
    - "import pandas as pd, numpy as np, statsmodels.formula.api as smf\ndf = pd.read_csv('trees.csv')"
    - "df = df.iloc[:50]\nfinal = smf.wls('Volume ~ I(Girth**2 * Height)', df, weights=1 / df['Girth']**4).fit()"
    - "r2 = 0.95"
  same:
    model: {formula: Volume ~ I(Girth^2 * Height), weights: 1 / Girth^4}
    exclude: [51-60]
    answers: {r2: "0.95"}
e09.ipynb:
  cells:
    - "import pandas as pd, numpy as np, statsmodels.api as sm\nfrom google.colab import files\nuploaded = files.upload()\ntrees = pd.read_csv('trees.csv')"
    - "trees = trees[trees.index != 16]\nX = pd.DataFrame({'g': np.log(trees.Girth), 'h': np.log(trees.Height)})\nX['Slope'] = trees['Slope']\nX['Elevation'] = trees['Elevation']\nX.insert(0, 'one', 1)"
    - "final = sm.OLS(endog=np.log(trees.Volume), exog=X).fit()\nsubmodel = ['g', 'h']"
    - "faults = 'wrong scale; curvature; outliers'\nr2 = 0.983\ninfluential = [36]"
  same: *strong
