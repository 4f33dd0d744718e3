"""`python -m tui` is the `trigpoint` command."""

from tui.cli import main

main()
