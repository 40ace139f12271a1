# Writes the files that test_r_files.py reads. Run it in this folder: Rscript make.R
trial <- data.frame(
  dose = c(1.5, NA, 3),
  count = c(2L, 5L, NA),
  run = 1:3,
  cured = c(TRUE, NA, FALSE),
  land = c("NA", NA, "Zo\u00eb"),
  grade = factor(c("high", "low", NA), levels = c("low", "unused", "high")),
  day = as.Date(c("2024-01-05", NA, "1969-12-31")),
  moment = as.POSIXct(c("2024-01-05 10:30", "2024-07-01 12:00", NA), tz = "Europe/Oslo"),
  row.names = c("a", "b", "c")
)
attr(trial$dose, "label") <- "Dose (mg)"
trial$scaled <- scale(c(1, 2, 3))
trial$pair <- cbind(yes = c(1, 2, 3), no = c(4, 5, 6))
trial$sorted <- sort(c(3, 1, 2))
trial$digits <- as.character(7:9)
trial$latin <- iconv(c("\u00e9", "a", "a"), "UTF-8", "latin1")
trial$rating <- structure(c(2, 1, 9), labels = c(poor = 1, good = 2, Other = 9), na_values = 9,
                          class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
trial$nested <- list(1, 2:3, "x")
saveRDS(trial, "trial.rds")
saveRDS(trial, "trial-version-2.rds", version = 2, compress = "xz")

cars <- head(datasets::cars, 3)
pressure <- head(datasets::pressure, 2)
fit <- lm(dist ~ speed, cars)
remove <- compiler::cmpfun(function(path = "canary") for (i in 1:2) if (i > 1) unlink(path) else sum(i))
store <- new.env()
store$itself <- store
matrices <- list(small = cbind(u = 1:2, v = c(0.5, 4)))
delayedAssign("later", unlink("canary"))
save(remove, fit, store, later, sum, cars, matrices, file = "one-table.RData", eval.promises = FALSE)
save(cars, pressure, file = "two-tables.RData", compress = "bzip2")
saveRDS(fit, "model.rds")
saveRDS(structure(list(x = 1:2e9), class = "data.frame", row.names = c(NA, -2e9L)), "sequence.rds")
saveRDS(as.list(cars), "columns.rds")
