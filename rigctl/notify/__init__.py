"""Notifications to people who are not at the rig."""
