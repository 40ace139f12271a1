title: Timber volume
data: trees.csv
response: Volume
model: Volume ~ Girth + Height      # the model that students are asked to criticize
solution: solution.yaml
rubric:
  - {name: faults, check: diagnosis, points: 2}
  - {name: assumptions, check: findings, points: 4}
  - {name: exclusions, check: exclusions, points: 1}
  - {name: submodel, check: submodel, points: 3}
  - {name: r2, check: answer, value: fit.r2, points: 1}
  - {name: influential, check: answer, value: flags.cooks_d, points: 2}
seed: 20250301
