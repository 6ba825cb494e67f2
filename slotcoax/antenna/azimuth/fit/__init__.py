"""The search for fins that fill an envelope."""
