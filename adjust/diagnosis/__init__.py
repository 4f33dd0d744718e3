"""Finding what is wrong, before an adjustment and after it."""
