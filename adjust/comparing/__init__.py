"""How runs differ, and why."""
