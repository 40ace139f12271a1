"""Follows R code: base R and the tidyverse."""
