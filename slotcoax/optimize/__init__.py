"""The constrained search for the best coupler, and the trade-off against coupling."""
