"""Studies made of many solves, or of none: sweeps, Figure 7, tolerances, validation and the system analysis."""
