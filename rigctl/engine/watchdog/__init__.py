"""The watchdog: a second process that zeroes the heaters if the engine dies or hangs."""
