"""`python -m tui` is the `trigpoint` command."""

import sys


def start() -> None:
    """Load the commands and run one."""
    try:
        from tui.cli import main
    except KeyboardInterrupt:  # before the commands can heed Ctrl-C themselves
        sys.exit(130)
    main()


if __name__ == "__main__":
    start()
