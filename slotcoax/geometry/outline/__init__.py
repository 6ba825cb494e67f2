"""From a drawing or a table of points to one clean, closed, anticlockwise loop of exact curves."""
