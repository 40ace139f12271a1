title: A trial
data: {path: trial.csv, id: day, order: day}
model: y ~ dose + age + twin + site
refits: {without 17: [17]}
predict: [{dose: 40, age: 40, twin: 41, site: east}]
compare: {logged: y ~ log(dose) + age}
selection: {submodel: [dose, age]}
acknowledge: {outliers: The record was checked., family: Not wanted., link: Not wanted.}
report: {templates: own}
