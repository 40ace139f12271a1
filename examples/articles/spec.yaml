title: Articles by doctoral students in biochemistry
data: articles.csv
labels: {art: Articles, fem: Sex, mar: Marriage, kid5: Young children, phd: Department's prestige, ment: Mentor's articles}
model:
  formula: art ~ fem + mar + kid5 + phd + ment | ment
  family: zero_inflated_poisson
predict:
  - {fem: Women, mar: Married, kid5: 1, phd: 3, ment: 10}
