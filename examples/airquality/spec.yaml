title: Ozone and the weather in New York
data:
  path: airquality.csv
  categorical: [Month]
labels: {Ozone: ozone, Solar.R: sunlight, Wind: wind speed, Temp: temperature, Month: month}
model: log(Ozone) ~ Solar.R + Wind + Temp + Month
goal: {effect: Wind}
predict:
  - {Solar.R: 200, Wind: 9, Temp: 80, Month: 7}
