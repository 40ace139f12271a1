extends: scheduled
title: Time on delivery routes
data:
  path: exports/routes-*.csv   # the newest
  id: route
  categorical: {vehicle: [van, truck]}
labels: {minutes: Time (minutes), distance: Distance (km), stops: Stops, vehicle: Vehicle, depot: Depot}
model: minutes ~ distance + stops + vehicle
history: runs
expect_new_rows: true
