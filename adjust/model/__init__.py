"""The functional and stochastic model of a network."""
