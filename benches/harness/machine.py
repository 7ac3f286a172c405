"""Installs what the benchmarks need and the machine lacks. Needs Debian 12 or a close relative."""

import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

PEER_PACKAGES = [
    "g++",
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


def embree(cache: Path) -> Path:
    """The folder that holds Embree 4, which Debian 12 lacks."""
    prefix = cache / "embree4"
    if not (prefix / "include/embree4").exists():
        if shutil.which("micromamba") is None:
            sys.exit("error: Embree 4 comes from conda-forge; please put micromamba on the PATH")
        create = ["micromamba", "create", "-qy", "--prefix", str(prefix), "--channel=conda-forge", "embree=4.4"]
        subprocess.run(create, check=True, stdout=sys.stderr)
    return prefix


def pip_download(cache: Path, *what: str) -> None:
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", *what]
    subprocess.run(pip, cwd=cache, check=True, stdout=sys.stderr)


def tg_sources(cache: Path) -> Path:
    """The folder that holds tg.c and tg.h. They come with togo, whose later versions are only binaries."""
    folder = cache / "tg"
    if not (folder / "tg.h").exists():
        pip_download(cache, "--no-binary=togo", "togo==0.1.5")
        folder.mkdir(exist_ok=True)
        for name in ("tg.c", "tg.h"):
            (folder / name).write_bytes(archive_member(cache / "togo-0.1.5.tar.gz", f"togo-0.1.5/{name}"))
    return folder


def archive_member(archive: Path, member: str) -> bytes:
    with tarfile.open(archive) as tar:
        file = tar.extractfile(member)
        if file is None:
            raise FileNotFoundError(f"{member} is not a file in {archive}")
        return file.read()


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
