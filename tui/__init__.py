"""All that a person sees: the command line, the Rich tables and the Textual workbench."""
