"""What an engine and its clients say to each other, and how they find each other."""
