"""Matplotlib figures. Each ``plot_`` function draws on the axes that it is given, and none sets a backend."""
