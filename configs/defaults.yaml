# Every cut-off that regreport uses, with its reason.
# n is the number of cases and p the number of coefficients.

# A spec may change any of these under its own `thresholds` key.
thresholds:
  # Cases
  leverage: 2                   # times the mean leverage, p/n
  mahalanobis_level: 0.95       # quantile of chi-squared beyond which a case is far out in the predictors
  large_residual: 2             # standardized; one sound case in twenty passes it, so it is never a finding
  extreme_residual: 5           # semistudentized; normal errors all but never get this far
  cooks_d: 0.5                  # a case is flagged above this or 2p/n, whichever is smaller
  cooks_d_study: 1              # leaving such a case out moves the fit to the edge of a 50% confidence region
  dffits: 1                     # for small samples; 2 sqrt(p/n) for large ones
  dfbetas: 1                    # for small samples; 2/sqrt(n) for large ones
  large_sample: 100             # above this many cases, the large-sample cut-offs apply

  # Outliers
  outlier_alpha: 0.03           # a table's chance of a false outlier; searching adds a little, and 5% is the aim
  distance_level: 0.975         # quantile of chi-squared beyond which a robust distance is flagged
  distance_gap: 2               # a jump by this factor in the sorted robust distances sets a cluster apart
  dd_correlation: 0.95          # from here up, the DD plot looks like one straight line
  fits_agree: 0.5               # residual SDs between two fits; their residuals then correlate at 0.9
  fits_differ_alpha: 0.001      # the chance that a resistant fit of sound data is said to have found another pattern
  pulled_share: 0.5             # a fit that leaves the outliers less of their residuals is nearer to them than to the bulk
  resisted_share: 0.9           # one that leaves them this much has not moved towards them

  # The verdict
  remedy_alpha: 0.0025          # each fault's chance of being found in sound data; all together stay near 2%
  curve_alpha: 0.004            # the same for a curve, the commonest fault
  curve_sample: 150             # below this n, the alphas of curves and powers of Y grow as 1/n, up to fourfold
  gain_per_case: 0.012          # of log-likelihood; a remedy that gains less narrows intervals by under 1.2%
  shape_gain_per_case: 0.03     # the same for the errors' shape; t with 8 degrees of freedom falls short of it
  large_gain_per_case: 0.1      # a remedy that gains this much changes the intervals by a tenth, which is a problem
  influential_shift: 2.5        # standard errors; one small sound table in 15 has a case that moves a slope by 1 to 2.5
  near_tie: 1.5                 # of penalized log-likelihood; odds under 4.5 to 1 do not settle a choice

  # The verdict on a GLM or a GAM
  glm_curve_alpha: 0.012        # fewer faults compete than in a linear model, and a yes or no shows a curve faintly
  overdispersion_alpha: 0.005   # its chance of being found in sound counts
  deviance_share: 0.008         # a remedy that removes less of the deviance is too small to matter
  small_count: 10               # a linear model of counts with a median up to this is set against a Poisson one
  dispersion: 1.2               # below this, standard errors are understated by less than a tenth

  # Groups
  least_groups: 8               # with fewer, the variance between groups and the shape of their effects are barely known
  group_cooks_d: 4              # over the number of groups; a whole group's Cook's distance is flagged above it

  # Ratings, classes, extra zeros and times to an event
  zeros_alpha: 0.005            # the chance that extra zeros are found in sound counts
  proportional_alpha: 0.01      # the same for odds or hazards that are not proportional, among all the terms
  proportional_size: 0.1        # root mean square of a term's departure, in log odds or log hazards; less is a note
  large_proportional_size: 0.25 # a yes-or-no predictor whose ratio runs from a half to 2 departs by more
  class_cases_per_coefficient: 5  # with fewer, the estimates of a multinomial model's class are too large

  # Collinearity
  vif: 10                       # the other terms explain 90% of this one
  condition_index: 30           # Belsley's mark of a strong dependence
  variance_proportion: 0.5      # a coefficient belongs to a dependence that holds this share of its variance

  # Selection
  selection_margin: 1           # of Cp or AIC; a smaller model this close to the least is as good, so it is recommended
  firm_share: 0.8               # a term's place is firm if this share of the bootstrap samples agree on it

  # Amount of data
  cases_per_coefficient: 10     # with fewer, the checks have little power
  events_per_coefficient: 5     # with fewer, the hazard ratios of a Cox model are exaggerated
  residual_df: 5                # with fewer, even the spread of the errors is poorly known
  missing_share: 0.3            # of rows left out for missing values
  missing_share_if_different: 0.1   # the same, where those rows differ clearly from the rest
  missing_difference: 0.5       # in standard deviations of a column; a medium effect, if it is also significant

  # Changes between runs. A finding needs both significance and size
  shift_alpha: 0.003            # the chance of a false shift, among all the coefficients
  drift_alpha: 0.002            # the same among all the columns; together, about 6% in twelve runs
  shift_size: 0.05              # standard errors over sqrt(n): the fit then moves by a twentieth of the errors' spread
  shift_share: 0.1              # or this share of the coefficient, which a reader who quotes it would notice
  drift_size: 0.3               # standard deviations of a mean, or Cohen's h of a share; a stability index of about 0.1
  drift_ratio: 1.25             # of two standard deviations; the same stability index

# These choose between the wordings of a section. They decide no finding, so a spec cannot change them.
wording:
  mild_p: 0.2                   # times alpha; among a dozen checks, sound data often gives a p-value down to this
  skewness: 0.5                 # the usual mark of moderate skew
  excess_kurtosis: 0.5          # of either sign; t with 16 degrees of freedom has this much
  even_spread: 0.1              # two spreads this close look alike in a plot
  excess_zeros: 3               # standard deviations above the expected number
  alike_f: 2                    # a mean square within this factor of another is about as large
  negligible_shift: 0.5         # standard errors; the two intervals then overlap by seven eighths
  notable_shift: 1              # standard errors
  notable_size_change: 0.25     # of the answer; an analysis this far from it agrees in direction only
  strayed_shift: 4              # standard errors; a resistant fit this far from least squares tells another story
  harmless_influence: 0.2       # Cook's distance as a percentile of F; the textbooks' mark of little influence
  outlier_share: 0.25           # of the cases; so many are a second group more than a few wrong records
  masked_share: 0.1             # of the outliers; a stray one just under the usual cut-offs is not masking
  inflated_r2: 0.05             # outliers inflate R² if it falls by this much without them,
  inflated_r2_ratio: 1.25       # and the unexplained share grows by this factor
  odd_value: 3                  # robust standard deviations from a column's median
  far_distance: 3               # times the cut-off; with a case beyond it, only log scales show the bulk too
  off_scale: 3                  # interquartile ranges beyond a quartile: Tukey's mark of a far-out value
  skewed_column: 1              # skewness of a column; an elliptical cloud is symmetric in every one
  same_error: 0.005             # a smaller relative change in the prediction error rounds to 0%
  near_unit_root: 0.9           # from this autocorrelation up, first differences are a sound alternative
  overdifferenced: 0.1          # the size of a negative autocorrelation that differencing leaves
  ridge_gain: 0.02              # of the squared error of prediction; a smaller gain is 1% of the typical error
  curve_gain: 0.03              # of the residual standard deviation, for projection pursuit
  straight_edf: 1.3             # effective degrees of freedom, of which a straight line has 1
  aic_gain: 2                   # the price of one coefficient
  rival_lead: 2                 # standard errors of the gap in mean squared error
  rival_tie: 1.05               # a ratio of two RMS errors that is no lead
  rival_bias: 0.5               # of the RMS error; such a constant is a quarter of the squared error
  percent_factor: 1.5           # an error of a larger factor is too lopsided to give as one percentage
# The finer cut-offs of the verdict. They were tuned together, so a spec cannot change them.
verdict:
  # The size of the search
  search_df: 4                  # with fewer residual degrees of freedom, nothing is searched
  shape_df: 20                  # the same for the shape of the errors
  most_remedies: 10
  most_new_columns: 3           # beyond this it is variable selection
  linear_sample: 5000           # cases; in so many, whatever is large enough to matter is significant several times over
  glm_sample: 15000
  likelihood_sample: 8000       # of the kinds whose fits cost more
  glm_sample_events: 1500       # a rare event gets a larger sample, to hold this many
  extreme_deviance_residual: 3.9    # one sound case in ten thousand passes it; such cases join the sample
  further_fault_penalty: 2      # of deviance, as one cause is likelier than two
  interval_depth: 1.92          # of log-likelihood; a form this close to the best is inside its 95% interval

  # Candidates
  few_values: 8                 # a column with no more may be a code for groups
  most_codes: 60                # the same for whole numbers with `cases_per_level` cases each
  irregular_share: 0.1          # of the variance of their means, that a smooth curve must leave
  most_levels: 30               # of a factor with a spread for each level, and of the columns of a product
  most_crossed: 40              # pairs of an unused grouping and a slope
  cases_per_level: 5
  cases_per_knot: 6
  cases_per_column: 4           # with fewer, added columns can bend until the errors look heavy-tailed
  cases_per_column_for_shape: 10    # with fewer, the least-squares residuals must show the long tails too
  shape_alpha: 0.0005           # by Jarque and Bera's test at this level, which runs high in small samples
  cases_for_a_shifted_log: 500  # fewer cannot tell such a log from the plainer forms
  power_range: 2                # largest value over smallest; below it, every power is nearly a straight line
  loose_predictor: 2            # standard error of log odds or a log rate; terms that leave it looser nearly separate
  most_missing: 0.1             # of an unused column that is offered
  near_copy: 0.95               # rank correlation with the response from which a column may be a copy of it
  copy: 0.99                    # and from which it is one
  band_gap: 6                   # times the nearby steps; groups with such gaps in the response were not cut from it
  definition_residual: 0.002    # of the response's spread; columns that leave less are parts of its definition
  trade_off_alpha: 0.01         # of the test that tells a predictor from a near-copy

  # Outliers
  most_outlying: 0.35           # of the cases; more are a second population
  quasi_outlier_factor: 2       # on an outlier's penalty; a quasi family gives no tails, and extra spread has long ones
  glm_most_outlying: 0.15
  outlier_range: 3              # of an outlier's uniform density, as a multiple of its own distance
  outlier_pattern_share: 0.3    # of the outliers' alpha, for remote cases and again for consecutive ones
  suspect_alpha: 0.2            # for the resistant fits' starts; generous, since they must still win the search
  suspect_distance_level: 0.975
  suspect_jump: 1.5             # from one sorted distance or residual to the next
  suspect_residual: 3           # studentized; in a small sample even a gross error gets little further
  gross_residual: 5
  glaring: 2                    # times Bonferroni's limit; one small sound table in some hundreds gets so far
  tail_allowance: 1.5           # a fitted density is only a rough guide to its tails beyond the sample
  curve_end: 0.002              # of the cases, at either end of a predictor
  spread_floor: 0.1             # quantile of the fitted spread, below which no case is judged more strictly
  skewed_from: 0.45             # Johnson's skew at which one tail reaches about twice as far as the other

  # Cases beyond a gap
  cluster_gap: 2                # standard deviations of the rest
  smallest_cluster: 0.035       # of the cases, beyond a gap in the quantiles; fewer may be a long tail
  bulk_df: 8                    # residual degrees of freedom that the other cases must have
  bad_leverage_penalty: 20      # of deviance, for a curve through such a cluster; twice the usual penalty
  remote_gap: 8                 # standard deviations of the rest; such a cluster must be predicted closely to stay
  most_remote: 0.25             # of the cases
  close_prediction: 3           # standard deviations of the others' response
  close_prediction_share: 0.25  # or this share of the cluster's distance from their mean response
  slip_gap: 100                 # standard deviations of the rest
  slip_log_gap: 3               # the same, in logs
  most_slips: 0.1               # of the cases
  rounding_error: 0.6           # of the last digit: a half, and a little for the error of the fit
  few_steps: 20                 # a response with no more is a score or a count, and is not rounded

  # A readable suggestion
  most_spline_df: 5
  most_new_terms: 4             # and as many coefficients, unless there are cases to spare
  cases_per_new_coefficient: 5
  further_searches: 2           # of the suggested model itself, for what shows only once it is repaired
  bulk_trim: 0.02               # of the cases: those that fit worst on either scale do not choose between them
  power_gain_per_case: 0.06     # of log-likelihood on the other cases, for a power to be preferred to the log
  plainer_power_gain: 8         # in all, which is enough where that power alone is a cure and the log is not
  index_gain_per_case: 0.1      # by which a curved index must beat every other account

  # What the data is
  code_repeats: 2               # a single 999 is an outlier
  code_gap: 5                   # times the spacing of the most extreme other values
  code_gap_share: 0.15          # and this share of their range
  rating_points: 7              # a response with no more values, all consecutive, is a rating
  fewest_piled: 5               # cases at the least or the greatest value
  piled_share: 0.02
  pile_ratio: 4                 # times the cases at any of the next values
  fewest_copies: 3
  most_copies: 4                # of one row; more are the cell of a table of frequencies
  copy_allowance: 2             # on the chance that like rows share a response
  copy_alpha: 0.0001
  pasted_block: 8               # consecutive rows that repeat earlier consecutive ones

  # Groups
  fewest_groups: 8              # with fewer, a grouping is a factor that the model leaves out
  repeated_share: 0.2           # of the cases, that must be a group's second or later
  amount_size_ratio: 4          # whole numbers are an amount, and no grouping, if their frequencies differ so much,
  amount_smoothness: 0.25       # and those of neighbouring values are correlated by this much
  amount_z: 2.3                 # and by this many standard errors
  most_groupings: 2
  between_groups_alpha: 0.2     # a new term that is constant within groups must show this faintly in their means
  beyond_the_trend: 0.25        # of the variance between groups, that smooth curves must leave unexplained
  least_design_effect: 1.2      # below this, no standard error is understated by a tenth
  dispersion_within_groups: 2   # with less, the groups are taken to explain all of the counts' extra spread
  random_slope_score: 1.5       # z; with less, a random slope is not worth a fit
  random_slope_cases: 200000    # in a larger table none is looked for

  # Severity and wording
  decisive_p_ratio: 3           # a p-value that only edges across alpha has changed no one's mind
  dwarfing_gain: 5              # times a close call's gain, for another fault to make it a note
  large_shift: 1                # standard errors
  tighter_fit: 0.97             # a typical miss that falls below this share of itself is worth a mention
  symptom_left: 0.1             # of a test's log p-value; a refit that leaves less has removed the symptom
  at_odds_alpha: 0.01           # an influential case with a smaller p-value disagrees with the others
  unchecked_leverage: 0.9       # at which the other cases can hardly contradict a case
  near_threshold: 0.1           # a finding within this share of its threshold is borderline
  severe_vif: 3                 # times `vif`

# Which repairs the model that answers a goal gets. A spec cannot change these.
answer:
  shift: 0.1                    # standard errors; a repair that moves a contrast less has not helped by that
  far_shift: 0.5                # standard errors; a bias of this size lowers a 95% interval's coverage to 92%
  error_change: 0.05            # a standard error that changes by a smaller share stays as it is
  large_sample: 100             # from this many cases, robust errors are steady enough to narrow an interval
  steady_df: 25                 # the same, in the degrees of freedom of a contrast's robust variance
  sandwich_alpha: 0.15          # with fewer, the chance that sound errors get a robust interval
  flagged_share: 0.2            # of the cases; leaving out more is no longer a check of the same answer
  slip_size: 12                 # robust standard deviations; t with 3 degrees of freedom passes it once in 5,000 cases
  slip_gap: 3                   # times the next largest deviation, which a heavy tail seldom leaves
  slip_share: 0.03              # of the cases; more are a second population
  slip_on_log_scale: 4          # robust standard deviations; a case that is nearer may be the tail of a skewed response
  family_alpha: 0.01            # of the test that the spread changes with the mean, or with the goal's column
  mean_ratio: 1.5               # of the high fitted values to the low; below it, a log link is nearly a straight line
  small_count: 10               # whole numbers with a median up to this are counts
  impossible_share: 0.05        # of the fitted chances outside 0 to 1, from which a logistic model takes over
  fewest_groups: 8
  many_groups: 50               # from so many clusters, the usual sandwich is large enough
  groups_alpha: 0.01            # a needless allowance for groups costs little width, and a missed one much coverage
  assigned_share: 0.5           # of the variance of the goal's column between groups, from which the next level applies
  assigned_share_of_a_number: 0.9   # the same for a column of numbers, which may only be a correlated amount
  assigned_alpha: 0.4
  label_preference: 1.3         # a column of names is chosen over one of numbers unless that inflates the variance so much more
  serial_alpha: 0.05
  strata_alpha: 0.05            # of the test that the hazards of the goal's own levels are proportional
  serial_correlation: 0.1       # a smaller one changes a standard error by under a tenth
  shape_alpha: 0.01             # of a curve or a product that helps at all
  moving_shape_alpha: 0.1       # of one that moves a contrast far
  most_shapes: 4
  cases_per_coefficient: 8      # that must remain once a shape is added
  lost_share: 0.05              # of the rows; if more lack a predictor, it is imputed
  imputed_tables: 20

  # Cross-validation
  fewest_validated: 10          # cases
  few_cases: 100                # with fewer, each fold holds out little, or its fit would be clearly worse than the whole
  many_cases: 5000
  folds_if_small: 10
  folds_if_usual: 5
  folds_if_large: 3
  most_validated: 20000         # cases; they give the typical error to within 1%
  validated_per_coefficient: 100    # a wider model gets a larger sample
  fewest_groups_held_out: 5
  negligible_loss: 0.02         # of the squared error; a smaller gain is 1% of the typical error
  loss_for_intervals: 0.1       # so much more is accepted for intervals that hold, where a simpler model's clearly fail
  coverage_shortfall: 0.6       # of alpha; 95% intervals that cover under 92% are too narrow

# How much a report shows.
report:
  color: "#1f4e79"
  # Each is a file in templates/sections/. One with nothing to say is left out.
  sections: [summary, answer, changes, data_summary, imputation, model, better_model, more_findings, groups, assumptions, unusual, resistant, collinearity, selection, remedies, predictions, rivals, history, appendix]
  summary_sections: [summary, answer, changes, imputation, model, more_findings, history]
  stated_contrasts: 3           # in the opening of a report with a goal, the clearest
  table_rows: 20                # of a long table, the worst
  coefficient_rows: 40          # at `detail: standard`, the clearest
  effects_in_words: 8           # the clearest
  conclusion_rows: 10           # of the table that sets a better model beside the first, those that change
  new_effects: 4                # of a suggested model, in words and in plots
  intervals: 12                 # in the plot of the coefficients
  reselected_terms: 12          # a suggested model with more is not searched again, as that would slow the report
  far_cases: 5                  # in the table of robust distances, beside a model
  panels: 8                     # of a plot with one panel a predictor, the most telling
  panels_in_summary: 6          # the same, at `detail: summary`
  group_panels: 4               # random effects whose groups are plotted
  panels_in_full: 24            # the same, at `detail: full`
  subset_rows: 8                # of the best subsets, those nearest in size to the recommended one
  named_cases: 3                # more labels would crowd a small panel
  values_of_a_case: 8           # that pointing at it shows; more would hide the plot
  workbook_cases: 50000         # rows; a workbook with more is slow to write and to open
  picture_pixels: 1600          # a logo or a note's picture is scaled down to this: 240 an inch across the page
  embedded_bytes: 200000        # and further, until it is this small
  history_runs: 60              # in the plot across runs; no older one is read
  named_groups: 30              # in the plot across groups; more are shown by rank
  reports_in_mail: 20           # of a batch, the worst
  marked_cases: 200
  dots_up_to: 2000              # cases; more are drawn as a cloud, which costs the same at any n
  drawing_bytes: 2200000        # of all the plots of one report; it keeps the HTML under 3 MB

# How submissions are marked. Changing one changes marks, so an assignment cannot.
grading:
  credit: {sound: 1, caution: 0.5, problem: 0}
  submodel_partial: 0.5         # for Cp within 2k only, or for keeping a term that could go
  significant_digits: 2         # one digit can be guessed
  largest_share: 0.5            # coefficients a case; beyond it the model uses more cases than it leaves to test it
  review_share: 0.25            # the same; beyond it the checks see little, so the teacher confirms a sound verdict
  needless_columns: 2           # of polynomials and splines, that BIC would drop; with more, the teacher confirms the mark
  overlooked_share: 0.5         # of the residual sum of squares; a column that would leave less belongs in the model
  lag_share: 0.2                # of the cases; a lag that costs more is a way of leaving them out
  own_leverage: 0.999           # such a case has a coefficient to itself
  leverage_in_data: 0.9         # from here on the data itself sets the case apart, whatever the student's terms
  weight_gap: 100               # a jump by this factor in the sorted weights all but removes the cases below it
  smallest_group: 5             # a weight or a spread made for fewer cases than this is a way of discounting them
  # The share of its own residual that a case keeps in a student's data. Each is tried until the lesson holds.
  residual_kept: [0.7, 0.7, 0.8, 0.8, 0.8, 0.9, 0.9, 0.9, 0.95, 0.95, 0.98, 0.98]
  rows_kept: 0.9                # where the response is a count or a class, each student gets this share of the rows

# Input beyond these is refused. A spec cannot change them.
limits:
  spec_bytes: 1000000
  spec_depth: 20                # nested lists and mappings
  spec_nodes: 200000            # values, once aliases are expanded
  picture_bytes: 30000000       # of a logo, or a picture in a note
  extends_depth: 10
  expression_length: 10000      # characters of one formula or expression
  expression_depth: 50          # nested brackets, calls and operators
  design_columns: 2000          # counted before any is built
  design_copies: 4              # the fit and its diagnostics hold about this many matrices of that size, which must fit in memory
  crossed_effects: 10000        # of a mixed model, beside its largest grouping's; they form a dense matrix
  exact_terms: 22               # free terms that are sure of the exact search
  selection_work: 10000000000   # terms times p cubed: about 300 terms, beyond which selection is skipped
  bootstrap_work: 200000000     # the same for its bootstrap: about 120 terms
  decompressed_bytes: 1000000000
  table_columns: 16384          # as many as a sheet can have
  table_cells: 500000000        # 4 GB as numbers; a small file can describe far more
  sheet_cells: 30000000         # from A1 to the last cell in use, each of which takes memory even if empty
  groups: 10000                 # values of `by`; with more, it is surely a measurement
  history_cases: 500            # flagged labels in one stored run
  history_levels: 100           # of one column in a stored run; with more, they are names and not categories
  history_bytes: 20000000       # a real stored run has a few thousand
  submission_bytes: 50000       # a real one has a few hundred
  notebook_bytes: 10000000      # of a submitted notebook with its plots; its code must be within submission_bytes
  submissions: 5000             # files or rows in one batch
  submission_seconds: 30        # of processor time; a real one takes under a second
  submission_memory: 2000000000 # bytes, beyond what the program itself holds
