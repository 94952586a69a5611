"""`haulplan serve` as a person runs it."""

import re

import httpx
import psutil

from haulplan_app.runtime.processes import Child, free_port, haulplan_command
from tests.stack import PATIENCE_S, Fleet, clean_environment


class Serve:
    def __init__(self, folder):
        self.data, self.port = folder / "data", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.child = Child("serve", [], env=clean_environment(lease_s=3, sweep_s=0.5), log=folder / "output")

    def start(self, *options):
        """What it says, up to its address."""
        self.child.log.write_text("")
        self.child.command = haulplan_command("serve", "--port", self.port, "--data", self.data, *options)
        self.child.start()
        self.child.wait_until(lambda: "API reference" in self.child.log.read_text(), PATIENCE_S)
        return self.child.log.read_text()

    def fleet(self, said):
        def connect(headers):
            return httpx.Client(base_url=self.url, headers=headers, trust_env=False, timeout=60)

        return Fleet(None, None, {"manage": re.search(r"hp_\S+", said)[0]}, self.url, connect)

    def descendants(self):
        return psutil.Process(self.child.process.pid).children(recursive=True)
