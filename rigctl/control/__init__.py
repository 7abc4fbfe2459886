"""Temperature control: the PID and autotuning."""
