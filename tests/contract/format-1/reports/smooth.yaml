data: trial.csv
model: log(y) ~ s(dose) + site
predict: [{dose: 4, site: east}]
