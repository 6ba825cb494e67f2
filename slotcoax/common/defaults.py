"""Defaults that the functions and the command share. The command reads them before anything heavy is imported."""

TOLERANCE = 1e-3  # relative accuracy of the peaks
END_TOLERANCE = 1e-2  # relative accuracy of the end factor
WAVE_TOLERANCE = 2e-2  # relative accuracy of the radiated fraction
ENGINE = "fast"
TIME_LIMIT = 120  # s for one point of a sweep
SERVICE_YEARS = 100
