"""The rules for changing a case: what a change displaces, what it makes stale, and what is kept for a way back."""
