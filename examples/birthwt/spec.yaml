title: Low birth weight
data:
  path: birthwt.csv
  categorical: [race]
labels:
  low: low birth weight
  lwt: mother's weight (lb)
  smoke: smoking
  ht: hypertension
  ui: uterine irritability
goal: {effect: smoke}
model:
  formula: low ~ age + lwt + race + smoke + ht + ui
  family: binomial
predict:
  - {age: 25, lwt: 120, race: 1, smoke: 0, ht: 0, ui: 0}
  - {age: 25, lwt: 120, race: 1, smoke: 1, ht: 0, ui: 0}
