# Each finding as students meet it: its name, a pattern for what they may call it, and how to see it.
# The patterns are matched in this order against lower-case words, and what one matches is hidden from the rest.
# `assumed` has the words for the assumption itself, which name the fault only when they are negated.
collinearity:
  name: collinearity
  typed: (multi ?)?co ?l?linear|(high )?vif|variance inflation|(highly )?correlated predictor|redundan
  hint: Look at the variance inflation factors.
singular_fit:
  name: a random effect that the data cannot support
  typed: boundary fit
  hint: Look for a variance of zero, or a correlation of ±1, among the random effects.
zero_inflation:
  name: too many zeros
  typed: zeroinflat|(excess|extra|too many)( of)? zero\w+
  hint: Compare the number of zeros with the number that the model expects.
non_proportional:
  name: effects that are not proportional
  typed: (non)?proportional( hazard| odd)?
  assumed: proportional\w*
  hint: See whether an effect is the same at every time, or at every step between the classes.
aliased:
  name: an exactly redundant term
  typed: alias|singular|rank deficien
  hint: Look for a coefficient that the program could not estimate.
missing_interaction:
  name: a missing interaction
  typed: (missing |omitted )?interaction
  hint: Plot the residuals against the product of two predictors.
response_scale:
  name: the wrong scale for the response
  typed: box ?cox|scale|(log|transform)\w* (of )?(the )?(response|y)\b|(response|y) (\w+ ){0,4}(log|transform)|^(needs? |take |use )?(an? |no )?(logs?|(log )?transform\w*)( (is )?(not )?needed)?$
  hint: Residuals that both curve and fan out point to the scale, and the Box–Cox plot says which to use.
autocorrelation:
  name: autocorrelation
  typed: auto ?correl|serial|(non)?independen|dependen\w+ (error|residual)|correlated (error|residual)
  assumed: independen\w+
  hint: Plot the residuals in the order in which the data were collected, and look for long runs on one side of zero.
dependence:
  name: cases that come in groups
  typed: cluster|grouped (data|case|observation)|random (effect|intercept)|repeated measure|pseudo ?replic
  hint: Plot the residuals by group, and see whether those of one group lie on one side of zero.
overdispersion:
  name: overdispersion
  typed: over ?dispers|extra (poisson|binomial)
  hint: Compare the Pearson statistic with its degrees of freedom.
unequal_variance:
  name: unequal variance
  typed: h(etero|omo) ?s[ck]edastic|(non)?constant (error )?variance|variance|spread|fan(s|ning)?\b|funnel|megaphone
  assumed: homo ?s[ck]edastic\w*|homogene\w+|constant|equal|even|evenly|stable|same
  hint: Look for a funnel in the residual plot.
nonlinearity:
  name: a missed curve
  typed: (non)?linear|curv|quadratic|squared|bend|(log|transform)\w* (of )?predictor|predictor (\w+ ){0,3}(log|transform)
  assumed: linear\w*
  hint: Plot the residuals against each predictor, and look for a bend.
influential_cases:
  name: influential cases
  typed: influen|cook( ?s)?\b|leverage
  hint: Look at Cook’s distances, and refit without the largest.
outliers:
  name: outliers
  typed: outl[iy]|(unusual|extreme) (case|value|point|observation)
  hint: Look for cases far from the rest in the response plot.
non_normal:
  name: errors that are not normal
  typed: (non)?normal|skew|(heavy|fat|long) tail
  assumed: normal\w*
  hint: Look at the normal probability plot of the residuals.
omitted_variable:
  name: an omitted predictor
  typed: omit|(missing|left out) (variable|predictor|term)|confound
  hint: Plot the residuals against the columns that the model leaves out.
separation:
  name: separation
  typed: (quasi |complete )?separat|perfect predict
  hint: Look for huge coefficients with even larger standard errors.
missing_codes:
  name: a number that stands for a missing value
  typed: missing value code|sentinel
  hint: Look for a round value, such as -99, far from the rest of its column.
duplicate_rows:
  name: rows that are repeated
  typed: duplicate(d)?( row| case| observation)?
  hint: Count the rows that are the same in every column.
censoring:
  name: a response that stops at a limit
  typed: censor|(floor|ceiling) effect|detection limit
  hint: Look for a pile of cases at the least or the greatest value of the response.
bounded_response:
  name: a response with bounds
  typed: bounded
  hint: Compare the fitted values with the range that the response can have.
rare_classes:
  name: a class with too few cases
  typed: (rare|sparse) (class|categor|level)
  hint: Count the cases in each class of the response.
no_convergence:
  name: a fit that did not converge
  typed: nonconverg
  hint: Read the warnings that your program gave.
no_maximum:
  name: a likelihood with no maximum
  typed: nonmaximum
  hint: Look for an estimate that grows with every further iteration.
missing_data:
  name: missing data
  typed: missing (value|row|case)|incomplete
  hint: Compare the number of cases in the fit with the number of rows.
small_sample:
  name: too few cases
  typed: too (few|many)|sample size|overfit
  hint: Count the cases for each coefficient.
extrapolation:
  name: extrapolation
  typed: extrapol
  hint: Compare a new row’s leverage with the largest in the data.
