model: log(Volume) ~ log(Girth) + log(Height) + Slope + Elevation
exclude: [17]
submodel: [log(Girth), log(Height)]
answers:
  faults: [response_scale, nonlinearity, outliers]
  r2: 0.983
  influential: [36]
