py:
  Box-Cox:
    n: 80
    sizes: [0.163552003, 3.2479488]
  a Cox model:
    n: 80
    sizes: [0.434075806]
  a Series of distances:
    n: 74
    sizes: [1.00535939, 9.45896414]
  a callable subscript:
    n: 61
    sizes: [0.960928245, 9.45608458]
  a capped column:
    n: 80
    sizes: [1.13579299, 2.68348179, 3.56570878]
  a change before the fit call:
    n: 80
    sizes: [1.04006435, 9.29774413]
  a column from a longer table:
    n: 54
    sizes: [1.181433, 15.2877368]
  a column of row numbers:
    n: 79
    sizes: [1.04418453, 9.25402045]
  a comprehension:
    n: 80
    sizes: [0.270004008, 1.08984932, 3.69547415]
  a comprehension over a column:
    n: 80
    sizes: [4.10773364, 8.4955817]
  a copy is its own:
    n: 80
    sizes: [1.04006435, 9.29774413]
  a dictionary of models:
    n: 80
    sizes: [1.04006435, 9.29774413]
  a difference of indices:
    n: 79
    sizes: [1.04418453, 9.25402045]
  a divisor of n:
    n: 80
    sizes: [0.984502036, 2.55137549, 14.645625]
  a dropped index:
    n: 66
    sizes: [1.06141924, 9.29602825]
  a function changes its argument:
    n: 80
    sizes: [0.0984406443, 11.5034662]
  a function changes only its own:
    n: 80
    sizes: [0.187168308, 10.9395521]
  a function of rows:
    n: 80
    sizes: [0.0533331204, 9.26951506]
  a gap in a condition is false:
    n: 80
    sizes: [0.898530331, 14.1851282]
  a gap is unequal to anything:
    n: 66
    sizes: [1.06141924, 9.29602825]
  a join:
    n: 80
    sizes: [0.29965081, 2.21270985]
  a lambda:
    n: 80
    sizes: [4.03377193, 12.5278947]
  a list that changes:
    n: 80
    sizes: [0.793327882, 2.02988786]
  a logit:
    n: 80
    sizes: [0.527034119, 1.81502274]
  a mapped column:
    n: 80
    sizes: [0.162720157, 15.3758317]
  a mixed model:
    n: 80
    sizes: [1.07900671, 8.85779809]
  a multinomial:
    n: 80
    sizes: [0.413826605, 0.783202395, 1.20372652, 4.26013181]
  a negative binomial:
    n: 80
    sizes: [0.00760968632, 0.248577744]
  a numeric baseline:
    n: 80
    sizes: [1.81055556, 1.93125, 2.80785714, 2.97590909, 3.02423077, 3.759, 3.865, 16.955]
  a popped response:
    n: 80
    sizes: [1.04006435, 9.29774413]
  a probit link:
    n: 80
    sizes: [0.306772554, 1.06794999]
  a query:
    n: 56
    sizes: [1.01068723, 9.44039123]
  a spline:
    n: 80
    sizes: [0.150313204, 0.339744036, 0.539741445, 0.755944077, 1.393069, 1.70568529, 1.75185024, 3.21800906, 6.40099536, 6.42326199, 8.52242158, 9.24433279]
  a zero-inflated Poisson:
    n: 80
    sizes: [0.213024397, 0.595670967, 0.682749353]
  an exposure:
    n: 80
    sizes: [0.29661802, 3.25192763]
  an index from 1:
    n: 79
    sizes: [1.04418453, 9.25402045]
  an optional argument:
    n: 79
    sizes: [1.02575228, 9.41369019]
  another baseline:
    n: 80
    sizes: [2.01108557, 2.98659483, 16.2203448]
  clipped:
    n: 80
    sizes: [1.08539629, 9.13506802]
  columns by position:
    n: 80
    sizes: [0.270004008, 1.08984932, 3.69547415]
  complete rows:
    n: 74
    sizes: [1.02309435, 9.31689174]
  design matrices:
    n: 80
    sizes: [0.0661708429, 0.0694586309, 0.0802237726, 2.29496553]
  enumerated distances:
    n: 74
    sizes: [1.00535939, 9.45896414]
  filled gaps:
    n: 80
    sizes: [0.5734474, 11.7619014]
  ids as the index:
    n: 78
    sizes: [1.04636271, 9.25941902]
  indicators:
    n: 80
    sizes: [0.754264905, 0.972898624, 1.18081662, 9.44133533]
  indicators of one column:
    n: 80
    sizes: [0.754264905, 0.972898624, 1.18081662, 9.44133533]
  influential cases:
    n: 76
    sizes: [1.07157565, 9.09465074]
  intervals:
    n: 80
    sizes: [2.5843, 5.56235714, 11.4045]
  labels after a reset:
    n: 77
    sizes: [1.03741404, 9.34985283]
  labels outlive a drop:
    n: 77
    sizes: [1.0403919, 9.31383518]
  labels outlive a sort:
    n: 79
    sizes: [1.05002607, 9.2318141]
  one of two paths:
    n: 80
    sizes: [1.04006435, 9.29774413]
  patsy:
    n: 80
    sizes: [0.000589430857, 0.00139788217, 0.00220172919, 0.0439973985, 0.0512920771, 0.106358549, 2.26881034]
  positions after a drop:
    n: 63
    sizes: [0.96768291, 9.78674564]
  renamed by a function:
    n: 80
    sizes: [1.04006435, 9.29774413]
  rows deleted from arrays:
    n: 79
    sizes: [0.0496270604, 2.28320014, 9.62239534]
  standardized columns:
    n: 80
    sizes: [0.990713467, 2.56747266, 14.645625]
  the largest residual:
    n: 78
    sizes: [1.07442807, 9.08059176]
  the table of influence:
    n: 77
    sizes: [1.0624979, 9.12035159]
  two names for one table:
    n: 79
    sizes: [4.06162509, 8.61526736]
  types of columns:
    n: 80
    sizes: [0.754264905, 0.972898624, 1.18081662, 9.44133533]
  unpacked keywords:
    n: 80
    sizes: [0.29965081, 2.21270985]
r:
  a baseline by position:
    n: 80
    sizes: [0.081668679, 0.182780824, 0.192846394, 0.258639481, 2.555495939, 4.938115477]
  a capped column:
    n: 80
    sizes: [1.085396293, 9.135068018]
  a change after the fit:
    n: 80
    sizes: [1.040064349, 9.297744127]
  a column goes before a variable:
    n: 80
    sizes: [0.184083046, 0.252116442, 0.809975635, 9.299583312, 22.820149306]
  a column in its place:
    n: 80
    sizes: [4.107733637, 8.495581697]
  a column of row numbers:
    n: 79
    sizes: [1.044184535, 9.254020451]
  a copy is its own:
    n: 80
    sizes: [1.040064349, 9.297744127]
  a cut-off from the number of coefficients:
    n: 77
    sizes: [1.062497902, 9.120351587]
  a dot inside an argument:
    n: 80
    sizes: [0.098440644, 11.503466203]
  a function keeps its changes:
    n: 80
    sizes: [0.010583404, 12.327419037]
  a gamma:
    n: 80
    sizes: [0.004971655, 0.095778351]
  a lag:
    n: 77
    sizes: [0.139217987, 13.881182337]
  a logit:
    n: 80
    sizes: [0.527034119, 1.81502274]
  a loop:
    n: 80
    sizes: [4.276513185, 4.691348598, 5.684773709]
  a mask:
    n: 79
    sizes: [1.044184535, 9.254020451]
  a matrix of predictors:
    n: 80
    sizes: [0.270004008, 1.089849322, 3.695474153]
  a negated operator:
    n: 78
    sizes: [1.047948054, 9.252938326]
  a negative binomial:
    n: 80
    sizes: [0.007609679, 0.248577745]
  a pipe into braces:
    n: 80
    sizes: [1.040064349, 9.297744127]
  a probit:
    n: 80
    sizes: [0.306772153, 1.067947641]
  a quasi-Poisson:
    n: 80
    sizes: [0.195784894, 0.283346615]
  a random term replaced:
    n: 80
    sizes: [1.061514201, 8.960126232]
  a renamed column:
    n: 80
    sizes: [0.006068767, 0.191282991, 10.464752442]
  a sorted set:
    n: 78
    sizes: [1.044080496, 9.271226584]
  a spline:
    n: 80
    sizes: [0.191292573, 3.670448578, 5.162369877, 6.390454874, 7.010085638, 10.711838397]
  a stored Surv:
    n: 80
    sizes: [0.434075806]
  a tibble renumbers rows:
    n: 78
    sizes: [0.002641222, 14.796747505]
  a variable goes before an attached column:
    n: 80
    sizes: [0.243315617, 3.486927584, 4.235187637]
  across with a formula:
    n: 80
    sizes: [0.559370106, 19.113130804, 20.756680374]
  across with a list:
    n: 80
    sizes: [0.29965081, 2.212709847]
  all columns count in na.omit:
    n: 74
    sizes: [1.02309435, 9.316891738]
  an augmented fit:
    n: 79
    sizes: [1.066043498, 9.103881112]
  an offset:
    n: 80
    sizes: [0.29661802, 3.251927634]
  an unknown condition drops the row:
    n: 61
    sizes: [1.068972554, 9.211565094]
  another baseline:
    n: 80
    sizes: [0.09782439, 0.146538928, 0.157627654, 0.495811626, 1.011573679, 1.805925733, 1.892099063, 1.96491857, 2.935374125, 16.175406394]
  classes of columns:
    n: 80
    sizes: [0.048321678, 0.168051948, 0.783090909, 0.889090909, 1.044659091, 1.165353535, 2.975909091, 13.979090909]
  clusters in coxph:
    n: 80
    sizes: [0.434075806]
  columns by their start:
    n: 80
    sizes: [4.276513185, 4.691348598, 5.684773709]
  coxph:
    n: 80
    sizes: [0.50251591]
  dplyr renumbers rows:
    n: 69
    sizes: [1.026231115, 9.36817521]
  filled gaps:
    n: 80
    sizes: [0.551126095, 11.882472399]
  glmer:
    n: 80
    sizes: [0.527034119, 1.815022741]
  ids as row names:
    n: 78
    sizes: [1.046362714, 9.259419023]
  if_all:
    n: 70
    sizes: [1.013947666, 9.468257632]
  influential cases:
    n: 76
    sizes: [1.071575652, 9.094650742]
  influential cases by name:
    n: 79
    sizes: [1.066043498, 9.103881112]
  intervals:
    n: 80
    sizes: [1.556029661, 2.63098089, 5.840219582, 10.548683686]
  lapply on columns:
    n: 80
    sizes: [0.22598286, 0.323040842, 0.660813968, 0.863533398, 1.026448899, 1.127283756, 1.202120711, 1.247694322, 1.345390003, 2.590547719, 8.667119025]
  lapply on terms:
    n: 80
    sizes: [0.187168308, 10.939552131]
  levels and labels:
    n: 80
    sizes: [1.564111111, 3.794292929, 16.471111111]
  lme:
    n: 80
    sizes: [1.079006696, 8.857798205]
  lmer:
    n: 80
    sizes: [1.078283663, 8.865733041]
  lmer updated:
    n: 80
    sizes: [1.079006696, 8.857798204]
  membership is never unknown:
    n: 56
    sizes: [0.969704231, 10.069896268]
  multinom:
    n: 80
    sizes: [0.042075259, 0.083626695, 0.161526155, 0.789962341]
  mutate is sequential:
    n: 80
    sizes: [0.414710817, 1.489516015, 10.184675353]
  mutate_if:
    n: 80
    sizes: [0.754264905, 0.972898624, 1.180816616, 9.441335334]
  new labels for levels:
    n: 80
    sizes: [0.975509259, 2.011085568, 14.209259259]
  one of two paths:
    n: 80
    sizes: [1.040064349, 9.297744127]
  only kept columns count:
    n: 80
    sizes: [1.040064349, 9.297744127]
  pairs of the dot:
    n: 80
    sizes: [0.02359678, 0.131275446, 0.626682493, 6.445336076]
  polr:
    n: 80
    sizes: [0.483769304, 1.25411397, 4.058866582]
  polr with labels:
    n: 80
    sizes: [0.199984033, 0.478041634, 0.651074519, 0.945859215, 3.779697175]
  positions after a drop:
    n: 60
    sizes: [1.049988521, 9.177149804]
  precedence:
    n: 80
    sizes: [0.018821755, 4.18395462, 16.080198238]
  repeated rows:
    n: 80
    sizes: [1.040064349, 9.297744127]
  replace_na:
    n: 80
    sizes: [0.016204406, 14.720774957]
  replaced names:
    n: 80
    sizes: [0.001261408, 14.727378731]
  row names as a column:
    n: 79
    sizes: [1.044184535, 9.254020451]
  row names outlive a drop:
    n: 78
    sizes: [1.060595597, 9.202198514]
  scaled after a drop:
    n: 54
    sizes: [0.010758384, 0.208442649, 0.932858747, 10.503672034]
  scaled before a drop:
    n: 54
    sizes: [2.783225967, 15.287736793]
  sorted rows:
    n: 80
    sizes: [1.040064349, 9.297744127]
  the dot takes new columns:
    n: 80
    sizes: [0.001900255, 0.064678451, 0.076313828, 0.088696633, 2.257670624]
  the largest distances:
    n: 78
    sizes: [1.038102555, 9.202255508]
  the names of distances:
    n: 77
    sizes: [1.062497902, 9.120351587]
  the subset argument:
    n: 77
    sizes: [1.098445721, 9.243110799]
  transform is not sequential:
    n: 80
    sizes: [0.047495581, 2.35704045, 9.600669045]
  update drops the constant:
    n: 80
    sizes: [0.131841329, 0.22046473]
  update keeps the old dot:
    n: 80
    sizes: [1.040064349, 9.297744127]
  update sees later changes:
    n: 71
    sizes: [0.274322516, 1.103252217, 3.565595808]
  vectors:
    n: 78
    sizes: [1.013843133, 9.492435868]
  zeroinfl:
    n: 80
    sizes: [0.214113287, 0.557684744, 0.803442246]
