"""The `thinplate` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command on `sys.argv`, and returns its exit status."""
    # The command cleans up after Ctrl-C itself, which it cannot do behind Python's handler.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["thinplate", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
