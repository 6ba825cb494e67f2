"""The electrostatic field in three dimensions, round the true end of a bar."""
