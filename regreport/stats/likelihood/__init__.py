"""Models that are fitted by Newton's method on their likelihood: ordinal, multinomial and zero-inflated."""
