"""The version of the program, which every run records."""

VERSION = "0.1.0"
