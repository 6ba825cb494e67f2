"""The full-wave solution: Maxwell's equations for one layer on an endless line. Start with ``forms.py``."""
