"""The command line, in a process that ends with the one that started it. The demo runs its service so."""

import os
import threading

from planner.cli.main import main


def _end_with_parent() -> None:
    # However the parent ends, even by SIGKILL, the system closes its end of our standard input.
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    main()
