"""What the observations leave open: the datum, and stations that nothing determines."""
