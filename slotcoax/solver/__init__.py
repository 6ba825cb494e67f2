"""Mesh in, surface fields and their error estimate out. Nothing here knows a coupler's shape."""
