"""Two descriptions of one station or set, whether an import or an edit brings them together."""
