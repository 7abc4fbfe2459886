"""Whether a signal is steady, and how much of its change is still to come."""
