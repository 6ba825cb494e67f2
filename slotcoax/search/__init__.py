"""The constrained search for the best coupler, the trade-off curve, and the tuning of a layer."""
