"""Writers of the whole network, and the careful saving of any file."""
