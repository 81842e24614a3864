"""The search's priors: records runs, and fits the priors to them."""
