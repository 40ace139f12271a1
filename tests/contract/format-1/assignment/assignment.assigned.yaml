# Written by `regreport assign`. Keep it from students: the seed makes everybody's data.
# While this file is here, `regreport grade` uses each student's own data. Remove it to use the original again.
format: 1
seed: "20250301"
folder: handouts
students:
- student: s01
  names: []
  file: data/s01.csv
- student: s03
  names: []
  file: data/s03.csv
