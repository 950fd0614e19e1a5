"""QuickFIX's C++ `ordermatch` example, built from Debian's packages, with its file store and a dictionary."""

import contextlib
import fcntl
import gzip
import os
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SOURCES = Path("/usr/share/doc/libquickfix-doc/examples/ordermatch")
PORT = 5_001  # nothing else is in the namespace
_ISOLATED = "GEMVENUE_BENCHMARK_ISOLATED"
_SET_FLAGS, _UP = 0x8914, 0x1

_SETTINGS = f"""
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={PORT}
SocketReuseAddress=Y
SocketNodelay=Y
StartTime=00:00:00
EndTime=00:00:00
FileStorePath=store
UseDataDictionary=Y
DataDictionary=../dictionary.xml
ScreenLogShowIncoming=N
ScreenLogShowOutgoing=N
ScreenLogShowEvents=N
[SESSION]
BeginString=FIX.4.2
SenderCompID=GMNI
TargetCompID=C0
"""


def isolate():
    """`ordermatch` listens on every interface, so run this program again in a network that has only loopback."""
    if _ISOLATED not in os.environ:
        command = ["unshare", "--map-root-user", "--net", *sys.orig_argv]
        os.execvpe(command[0], command, os.environ | {_ISOLATED: "1"})
    with socket.socket() as control:
        fcntl.ioctl(control, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))


@contextlib.contextmanager
def built():
    """Gives a function that runs a fresh `ordermatch` for the length of a `with` block."""
    if not SOURCES.is_dir():
        sys.exit("the QuickFIX example is missing; run: apt-get install g++ libquickfix-dev libquickfix-doc")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for source in [*SOURCES.glob("*.cpp*"), *SOURCES.glob("*.h")]:
            data = source.read_bytes()
            (folder / source.name.removesuffix(".gz")).write_bytes(
                gzip.decompress(data) if source.suffix == ".gz" else data
            )
        (folder / "config.h").touch()
        sources = [path.name for path in folder.glob("*.cpp")]
        compiler = ["g++", "-O2", "-std=c++14", "-w", "-I.", *sources, "-lquickfix", "-lpthread", "-o", "ordermatch"]
        subprocess.run(compiler, cwd=folder, check=True)
        (folder / "dictionary.xml").write_bytes(
            subprocess.check_output([sys.executable, "-m", "gemvenue", "dictionary"])
        )
        (folder / "settings").write_text(_SETTINGS)
        yield lambda: _running(folder)


@contextlib.contextmanager
def _running(folder):
    with (
        tempfile.TemporaryDirectory(dir=folder) as scratch,
        subprocess.Popen([folder / "ordermatch", folder / "settings"], cwd=scratch, stdin=subprocess.PIPE) as process,
    ):
        try:
            while process.poll() is None and not _accepts():
                time.sleep(0.02)
            yield
        finally:
            process.kill()


def _accepts():
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", PORT)) == 0
