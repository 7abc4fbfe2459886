"""What every package shares: errors, events, files, child processes and formatting."""
