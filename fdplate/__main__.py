"""The start of the ``fdplate`` command."""

import gc
import os
import signal


def main() -> None:
    # An exception in the middle of loading a compiled library would come out as a traceback, or as another error.
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(128 + signal.SIGINT))
    gc.disable()
    from fdplate import _command

    gc.enable()
    signal.signal(signal.SIGINT, usual)
    _command.main()


if __name__ == "__main__":
    main()
