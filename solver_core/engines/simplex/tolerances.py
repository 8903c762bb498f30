"""Every threshold of the simplex engine. Exact arithmetic uses none of them."""

# The textbook form works on unscaled data, so each of its thresholds is a share of the numbers involved.
TEXTBOOK_ROWS = 50  # float models up to this size...
TEXTBOOK_COLUMNS = 100  # ...pivot in a dense tableau
CANCELLATION = 1e-10  # a difference this small beside its terms is zero, and two such numbers tie
RESIDUAL = 1e-9  # how closely a verdict must agree with the original data
CLEAR_MARGIN = 1e-7  # infeasibility or unboundedness by less than this is for the revised form to judge
NOISE = 1e-13  # and so is either by less than this in absolute terms
