"""Start values: rough coordinates for the stations that have none."""
