"""Files and units in, frozen validated values out."""
