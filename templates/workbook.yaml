sheets: {summary: Summary, coefficients: Coefficients, cases: Cases, tests: Tests, selection: Selection, predictions: Predictions}
empty: This analysis has nothing for this sheet. The report’s appendix says what was skipped, and why.
# For the names in results.json and cases.csv. One that is not listed goes by its name.
titles:
  n: Cases used
  df: df
  df_model: Model df
  df_residual: Residual df
  df_null: Null df
  ss_model: Model sum of squares
  sse: Residual sum of squares
  sigma: Residual standard deviation
  r2: R²
  adj_r2: Adjusted R²
  f_p: p of F
  log_likelihood: Log-likelihood
  null_log_likelihood: Log-likelihood with no predictors
  extra_zero_share: Share of extra zeros
  aic: AIC
  bic: BIC
  press: PRESS
  cp: Cp
  k: Coefficients
  p: p
  se: Standard error
  se_hc3: HC3 standard error
  lower: Lower limit
  upper: Upper limit
  partial_r: Partial correlation
  flags: Flagged by
  mahalanobis: Mahalanobis distance
  mahalanobis2: Squared Mahalanobis distance
  cooks_d: Cook’s distance
  dffits: DFFITS
  dfbetas: DFBETAS
  covratio: COVRATIO
  huber: Huber
  tvreg: trimmed view
  esp: Linear predictor
  bonferroni: Studentized residual
  term_test: The term, after the others
  reset: RESET
  breusch_pagan: Breusch–Pagan
  cook_weisberg: Cook–Weisberg
  brown_forsythe: Brown–Forsythe
  durbin_watson: Durbin–Watson
  breusch_godfrey: Breusch–Godfrey
  shapiro_wilk: Shapiro–Wilk
  bonferroni_outlier: Largest studentized residual (Bonferroni)
  hosmer_lemeshow: Hosmer–Lemeshow
  ljung_box: Ljung–Box
  min_cp: Least Cp
  min_aic: Least AIC
  min_bic: Least BIC
  smallest_2k: Smallest with Cp under 2k
  is_candidate: A candidate
  mse: Mean square error
  corr_fitted: Correlation with the full model’s fitted values
  corr_residual: Correlation with the full model’s residuals
  corr_esp: Correlation with the full model’s linear predictor
  coefficient_count: Coefficients
  edf: Effective df
  linear_aic: AIC of the linear model
  linear_sigma: Residual standard deviation of the linear model
  ratio_lower: Ratio’s lower limit
  ratio_upper: Ratio’s upper limit
# The headings of the sheet of predictions. Those under `survival` replace the others for a time to an event.
predictions:
  original: "{title}, in the response’s own units"
  titles:
    time: Up to time
    fit: Prediction
    mean_lower: Prediction’s lower limit
    mean_upper: Prediction’s upper limit
    lower: New case’s lower limit
    upper: New case’s upper limit
    window_lower: New case’s lower limit, any shape
    window_upper: New case’s upper limit, any shape
    likeliest: Likeliest class
    chance: Probability of {outcome}
    chance_lower: "{outcome}: lower limit"
    chance_upper: "{outcome}: upper limit"
    new_groups: In a new group of
    leverage: Leverage
    extrapolation: Outside the data
  survival:
    fit: Probability of no event
    mean_lower: Its lower limit
    mean_upper: Its upper limit
    chance: No event up to {outcome}
