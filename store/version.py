"""The version of the program, which every run records."""

VERSION = "0.2.0.dev0"
