"""Find, start, resume and recover an engine. The commands, the window and scripts share it."""
