"""The properties of fluids and solids, and the correlations for heat pipes."""
