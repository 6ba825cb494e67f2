"""What lies outside the pipe, given the field in its slots."""
