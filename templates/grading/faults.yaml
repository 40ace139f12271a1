# Each finding as students meet it: its name, a pattern for what they may call it, and how to see it.
# The patterns are matched in this order against lower-case words, and what one matches is hidden from the rest.
# `assumed` has the words for the assumption itself, which name the fault only when they are negated.
collinearity:
  name: collinearity
  typed: (multi ?)?co ?l?linear|(high )?vif|variance inflation|(highly )?correlated predictor|redundan
  hint: Look at the variance inflation factors.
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
