"""What the data show before any adjustment."""
