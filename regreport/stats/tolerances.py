"""The numerical tolerances that several methods share.

These decide what counts as rounding error, and none of them is a statistical judgement. Cut-offs of that
kind are in configs/defaults.yaml. A tolerance that only one method needs is named in that method's module.
"""

# This is added to a denominator, or put under a logarithm, that could be exactly zero.
TINY = 1e-300
# The exponential of a larger number would be close to overflow.
LARGEST_EXPONENT = 700

# Two values are equal if they differ by less than this share of their size.
TIE = 1e-9
# Values that have been scaled to run from 0 to 1 are equal if they agree to this many decimals.
TIE_DECIMALS = 9
# A column is constant if its range is below this share of its largest absolute value.
CONSTANT_RANGE = 1e-12
# A column is also constant if its standard deviation is below this share of its size.
CONSTANT_SD = 1e-13

# A sum of squares is zero if it is below this share of the sum of squares that it is compared with.
ZERO_SQUARES = 1e-20
# Where the sum of squares is the difference of two larger ones, rounding leaves this share instead.
CANCELLED_SQUARES = 1e-16
# A ratio that is computed as 1 − x is kept above this, so that it can be divided by.
SMALLEST_COMPLEMENT = 1e-15

# A leverage above this is 1.
UNIT_LEVERAGE = 1 - 1e-10
# The same limit for a leverage that comes from cross-products, which keep fewer digits than a QR does.
ROUGH_UNIT_LEVERAGE = 1 - 1e-8
# This share of its diagonal is added to a matrix of cross-products, so that a singular one can be solved.
DAMPING = 1e-13
