data: trial.dta
model: {formula: died ~ dose + school + land, family: binomial}
history: runs
