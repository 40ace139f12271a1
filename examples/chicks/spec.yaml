title: Growth of chicks on four diets
data:
  path: chicks.csv
  categorical: [Diet]
labels: {Time: Day, weight: Weight (g)}
model: log(weight) ~ Time * Diet + I(Time^2) + (1 + Time | Chick)
predict:
  - {Time: 21, Diet: 3, Chick: 35}
  - {Time: 21, Diet: 3}
