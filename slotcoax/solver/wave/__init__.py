"""Maxwell's equations for one layer on an endless line. ``forms.py`` states the problem and the method."""
