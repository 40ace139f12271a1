# A made-up submission. A strong one, by another route than the teacher's.
transforms: {girth: log10(Girth), height: log10(Height)}
model: log10(Volume) ~ height + girth + Slope
exclude: 17
submodel: [girth, height]
answers:
  faults: Volume needs a log transform, the residuals curve, and there is an outlier
  r2: 98.3%
  influential: 36
