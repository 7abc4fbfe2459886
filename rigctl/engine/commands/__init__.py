"""Carries out clients' requests."""
