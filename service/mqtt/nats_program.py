"""Which nats-server the embedded broker runs."""

import os
import re
import shutil
import subprocess
import sysconfig

from service.errors import RunError

_OLDEST = (2, 10)  # earlier ones have no sync_interval, and sync only every two minutes


def nats_program() -> str:
    """One on PATH if it is new enough, or else the one that came with this installation."""
    beside = [sysconfig.get_path("scripts"), sysconfig.get_path("scripts", f"{os.name}_user")]
    fault = "there is no nats-server"
    for path in (None, os.pathsep.join(beside)):
        if found := shutil.which("nats-server", path=path):
            if (version := _version(found)) and version >= _OLDEST:
                return found
            told = "is version {}.{}".format(*version) if version else "does not tell its version"
            fault = f"{found} {told}"
    raise RunError(
        f"{fault}; for the embedded broker install {_OLDEST[0]}.{_OLDEST[1]} or later, "
        "or set mqtt.url to use a broker of your own"
    )


def _version(program: str) -> tuple[int, int] | None:
    try:
        said = subprocess.run([program, "--version"], capture_output=True, timeout=30).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(rb"v(\d+)\.(\d+)", said)
    return (int(found[1]), int(found[2])) if found else None
