# A made-up submission. The right terms, but the outlier went unnoticed.
model: log(Volume) ~ log(Girth) + log(Height) + Slope
submodel: [log(Girth), log(Height), Slope]
answers: {faults: [response_scale, nonlinearity], r2: 0.97, influential: [17]}
