"""A licensed azimuth pattern, read in the forms in which it is filed and sent."""
