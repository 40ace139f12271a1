title: Satisfaction with housing (made-up data)
data:
  path: housing.csv
  categorical:
    Sat: [Low, Medium, High]
    Infl: [Low, Medium, High]
    Cont: [Low, High]
labels: {Sat: Satisfaction, Infl: Influence, Cont: Contact}
model:
  formula: Sat ~ Infl + Type + Cont
  family: ordinal
  weights: Freq
predict:
  - {Infl: Low, Type: Terrace, Cont: Low}
  - {Infl: High, Type: Tower, Cont: High}
