"""The floating rods in front of the slots, by the moment method."""
