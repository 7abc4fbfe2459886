"""The Python API: `Connection`, `connect` and `simulate`."""
