"""Runs every partition of a config on this machine, each as a `gemvenue serve` of its own."""

import asyncio
import json
import sys
from pathlib import Path

from gemvenue.runtime.announcing import ReadyFile
from gemvenue.runtime.errors import StartError

_POLL_SECONDS = 0.05


async def supervise(names: list[str], arguments: list[str], folder: Path, ready: ReadyFile) -> None:
    """Return when the last one ends, since a standby may replace any of them. Cancelling this stops them all."""
    files = {name: folder / f"{name}.ready" for name in names}
    children: list[asyncio.subprocess.Process] = []
    folder.mkdir(parents=True, exist_ok=True)
    ready.remove_stale()
    try:
        for name, file in files.items():
            file.unlink(missing_ok=True)
            own = ["--partition", name, "--data-dir", str(folder / name), "--ready-file", str(file)]
            # A child stops when its input closes, so none outlives a supervisor that is killed.
            command = [sys.executable, "-P", "-m", "gemvenue", "serve", *arguments, *own, "--supervised"]
            children.append(await asyncio.create_subprocess_exec(*command, stdin=asyncio.subprocess.PIPE))
        while not all(file.exists() for file in files.values()):
            for name, child in zip(names, children, strict=True):
                if child.returncode is not None:
                    raise StartError(f"partition {name} could not start, so none is running; its reason is above")
            await asyncio.sleep(_POLL_SECONDS)
        found = {name: json.loads(file.read_text()) for name, file in files.items()}
        places = {name: {"host": each["host"], "ports": each["ports"]} for name, each in found.items()}
        ready.write({**places[names[0]], "partitions": places})
        for child in children:
            await child.wait()
    finally:
        for child in children:
            assert child.stdin is not None
            child.stdin.close()
        await asyncio.gather(*(child.wait() for child in children))
