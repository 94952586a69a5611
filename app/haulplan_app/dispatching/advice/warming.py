"""Loads the kernels in an API process before the first question or assignment needs them."""

import threading
import time

from haulplan.startup.warmup import is_compiled, warm_up


def warm_up_in_background() -> None:
    def run() -> None:
        while not is_compiled():  # a worker on this machine may be compiling them; if not, the first question does
            time.sleep(2)
        warm_up()

    threading.Thread(target=run, name="warm-up", daemon=True).start()
