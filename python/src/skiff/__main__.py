"""The `skiff` command."""

import os
import sys

from skiff import _java


def main() -> None:
    command = _java.command(sys.argv[1:])
    os.execve(command[0], command, _java.environment())


if __name__ == "__main__":
    main()
