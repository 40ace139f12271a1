data:
  path: routes.csv
  id: route
  categorical: {vehicle: [van, truck]}
model: minutes ~ distance + stops + vehicle
history: runs
