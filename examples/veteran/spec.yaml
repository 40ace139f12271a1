title: Survival with lung cancer
data: veteran.csv
labels:
  cell_type: cell type
  karnofsky: Karnofsky score
model: Surv(days, died) ~ treatment + cell_type + karnofsky + age
predict:
  - {treatment: standard, cell_type: squamous, karnofsky: 60, age: 60, days: 90}
  - {treatment: test, cell_type: squamous, karnofsky: 60, age: 60, days: 90}
