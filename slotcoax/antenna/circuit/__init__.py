"""The layers as a circuit on one line, and the fields that it drives on each of them."""
