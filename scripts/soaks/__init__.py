"""What the long tests on rough rigs share."""
