data: trial.csv
transforms: {log_dose: log(dose)}
model: {formula: visits ~ log_dose * site + center(age), family: poisson}
history: runs
