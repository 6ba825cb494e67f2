"""Parts that are made within tolerance: their errors, their fields and the worst of them."""
