"""The SQLite file: its tables, how it is opened, and rows that hold between two revisions."""
