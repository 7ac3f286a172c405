"""Installs what the benchmarks need and the machine lacks. Needs Debian 12 or a close relative."""

import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

PEER_PACKAGES = [
    "libembree-dev",
    "libcgal-dev",
    "libboost-dev",
    "libbox2d-dev",
    "libgeos-dev",
    *(f"libocct-{part}-dev" for part in ("foundation", "modeling-data", "modeling-algorithms")),
]


def install(packages: list[str]) -> None:
    print(f"installing {' '.join(packages)}", file=sys.stderr)
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
    subprocess.run([*apt, "update", "-qq"], check=True, stdout=sys.stderr)
    subprocess.run([*apt, "install", "-qqy", *packages], check=True, stdout=sys.stderr)


def require_program(name: str) -> None:
    """For a program whose Debian package has its name."""
    if shutil.which(name) is None:
        install([name])


def require_peers() -> None:
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ", *PEER_PACKAGES]
    states = subprocess.run(query, capture_output=True, text=True, check=False).stdout.split()
    if states != ["installed"] * len(PEER_PACKAGES):
        install(PEER_PACKAGES)


def require_module(cache: Path, name: str) -> None:
    """Makes a module whose package has its name importable, from a private copy in the cache if Python has none."""
    private = cache / f"python{sys.version_info.major}.{sys.version_info.minor}"
    if str(private) not in sys.path:
        sys.path.append(str(private))
    if importlib.util.find_spec(name) is None:
        if importlib.util.find_spec("pip") is None:
            install(["python3-pip"])
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", str(private), name]
        subprocess.run(pip, check=True, stdout=sys.stderr)
        importlib.invalidate_caches()
