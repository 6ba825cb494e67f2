"""From the measurement of one layer to the corrections in [calibration]. ``rating.calibration`` applies them."""
