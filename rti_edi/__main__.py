"""Runs the command as a process of its own."""

import gc


def run() -> None:
    # Importing creates many objects and no garbage, so the garbage collector need not run often, nor at all on exit.
    # Together these two settings save about a fifth of the time that it takes to check one message.
    gc.set_threshold(50_000)
    from rti_edi.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
