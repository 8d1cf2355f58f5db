"""Runs the command as a process of its own."""

import gc


def run() -> None:
    # Starting up makes many objects and no garbage, so Python's usual search after every 700 is wasted; and so is
    # its search at exit. Together they take a tenth of the time of checking one message.
    gc.set_threshold(50_000)
    from rti_edi.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
