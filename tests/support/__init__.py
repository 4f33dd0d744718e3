"""Second opinions and simulated truth, written without the code under test."""
