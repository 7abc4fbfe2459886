"""The engine as a process: its start-up, its socket and its shutdown."""
