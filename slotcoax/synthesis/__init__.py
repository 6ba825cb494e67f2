"""From a specification to the line, slot and coupler that meet it."""
