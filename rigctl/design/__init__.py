"""The figures that are worked out before a test."""
