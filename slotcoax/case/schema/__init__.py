"""The tables of a case file, each as a validated model."""
