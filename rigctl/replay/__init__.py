"""What the engine would have made of a run that is already recorded."""
