"""`python -m haulplan.startup.shipping` compiles every kernel into the package, for an image or a release's wheel."""

import os
import shutil
import subprocess
import sys

from haulplan.native.cache import SHIPPED
from haulplan.native.processors import common_level


def ship() -> None:
    level = common_level()
    if not level:
        print("This processor is below the common level. The kernels will suit only its own model.", file=sys.stderr)
    shutil.rmtree(SHIPPED, ignore_errors=True)
    SHIPPED.mkdir()
    # numba reads its processor from the environment, once, so it takes another process.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= level | {"HAULPLAN_CACHE_DIR": str(SHIPPED)}
    command = [sys.executable, "-c", "from haulplan.startup.warmup import warm_up; warm_up()"]
    subprocess.run(command, env=environment, check=True)
    for lock in SHIPPED.rglob("*.lock"):
        lock.unlink()
    print(f"The kernels are in {SHIPPED}")


if __name__ == "__main__":
    ship()
