# What the report calls each pass. One that is not listed goes by its name.
titles:
  fit: the fit
  effects: the coefficients in words
  survival_curves: the survival curves
  separation: separation
  group_effects: group effects
  group_influence: influential groups
  linearity: linearity
  curvature: linearity
  proportionality: proportionality
  distribution: spread
  rootogram: zeros and spread
  serial: independence
  variance: constant variance
  independence: independence
  normality: normality
  influence: influence
  outliers: outliers
  unusual: unusual cases
  robust: resistant fits
  distances: robust distances
  refits: the named refits
  collinearity: collinearity
  selection: variable selection
  selection_stability: the stability of the selection
  box_cox: powers of the response
  predictor_scales: scales of the predictors
  remedies: the standard remedies
  predictions: predictions
  comparison: the rival models
  drift: the comparison with the last run
  imputation: imputation
  contrasts: the goal’s effect
  verdict: the verdict
  cross_validation: cross-validation
  answer: the answer
  answer_across_runs: the answer in earlier runs
  changes: what is new since the last run

# A pass skipped for one of these reasons could never have applied, so the appendix does not list it.
unmentioned:
  [not_asked, no_model, no_predictors, no_numeric_columns, not_linear, no_criterion, no_normal_errors, no_coefficients,
   own_check, no_family, no_counts, not_separated, no_random_terms, not_autoregression, no_count_model, not_proportional,
   no_survival]

# Why a pass was skipped. Each completes "Skipped, because …".
reasons:
  by_spec: the spec lists it under skip
  not_asked: the spec does not ask for it
  needs_another: it needs a pass that did not run
  nothing_to_impute: no row lacks only a predictor that can be imputed
  no_model: the spec has no model
  no_predictors: the model has no predictors
  not_linear: it is only for linear models
  no_criterion: this kind of model has no criterion to choose terms by
  too_wide: the model has too many columns to search
  two_values: the response has only two values
  nothing_to_rescale: no predictor has another scale to try
  too_few_cases: there are too few cases for the number of coefficients
  no_numeric_columns: no numeric column varies, apart from indicators
  too_few_for_distances: there are too few cases for the number of columns
  exact_fit: the model fits the data exactly
  not_converged: the fit did not converge
  no_normal_errors: the model does not assume normal errors
  no_coefficients: the model has no coefficients that could be put in words
  not_offered: this kind of model does not offer what the check needs
  own_check: this kind of model has a check of its own for that
  no_family: it is only for a model with a family or a link
  no_counts: it is only for a yes-or-no response or a count
  not_separated: no combination of the predictors fits any case exactly
  no_random_terms: it is only for a mixed model
  too_few_groups: there are too few groups to leave one out
  not_autoregression: it is only for an autoregression
  separated: some coefficients have no finite estimate
  no_count_model: it is only for a model of counts
  not_proportional: it is only for an ordinal or a Cox model
  no_survival: it is only for a time to an event
  nothing_to_vary: there is no effect that could differ between thresholds or times
  no_single_mean: this kind of model predicts probabilities, and no single mean whose errors could be compared
