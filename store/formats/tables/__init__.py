"""Tables of stations and observations: CSV, workbooks, pasted rows and forms."""
