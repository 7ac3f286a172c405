"""Compiles the programs in cpp/ with their peers."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import machine

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "target/benches"
SOURCES = ROOT / "benches/cpp"

LIBRARIES = {
    "race": ["embree4", "gmp", "mpfr"],
    "solo": ["embree4"],
    "traffic": ["embree4"],
    "curves": ["embree4", "kurbo_peer"],
    "points": [],
    "visibility": ["embree4", "gmp", "mpfr", "TKHLR", "TKMesh", "TKTopAlgo", "TKBRep", "TKMath", "TKernel"],
    "regions": ["geos_c", "tg"],
    "locate": [],
    "hulls": ["gmp", "mpfr"],
    "updates": ["embree4", "box2d", "gmp", "mpfr"],
}
SPEED = ["-O3", "-march=native", "-fno-math-errno", "-DNDEBUG"]
# GCC 12 raises the last three falsely, inside its own library.
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wno-maybe-uninitialized", "-Wno-uninitialized", "-Wno-restrict"]


def cargo_build(*what: str) -> Path:
    """Returns the folder of what it built."""
    subprocess.run(["cargo", "build", "--locked", "--release", *what], cwd=ROOT, check=True)
    return ROOT / "target/release"


def compiler(name: str) -> list[str]:
    """The command that reads a program, after fetching the headers that it needs."""
    headers = [Path("/usr/include/opencascade")]
    if "embree4" in LIBRARIES[name]:
        headers.append(machine.embree(CACHE) / "include")
    if "tg" in LIBRARIES[name]:
        headers.append(machine.tg_sources(CACHE))
    language = ["-std=c++20", "-DBOOST_ALLOW_DEPRECATED_HEADERS", *WARNINGS, f"-I{ROOT / 'include'}"]
    return ["g++", *language, *(f"-isystem{folder}" for folder in headers), str(SOURCES / f"{name}.cpp")]


def check_syntax() -> None:
    names = list(LIBRARIES)
    if not shutil.which("micromamba"):
        print("micromamba is not on the PATH, so the benchmarks that use Embree are not checked", file=sys.stderr)
        names = [name for name in names if "embree4" not in LIBRARIES[name]]
    commands = [[*compiler(name), "-fsyntax-only"] for name in names]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(subprocess.check_call, commands))


def linker_options(library: str) -> list[str]:
    """Builds the library first if it is not Debian's."""
    if library == "tg":
        compiled = CACHE / "tg.o"
        if not compiled.exists():
            subprocess.run(["gcc", *SPEED, "-c", machine.tg_sources(CACHE) / "tg.c", "-o", compiled], check=True)
        return [str(compiled)]
    folders = []
    if library == "embree4":
        folders.append(machine.embree(CACHE) / "lib")
    if library == "kurbo_peer":
        folders.append(cargo_build("--package=kurbo-peer"))
    return [*(option + str(folder) for folder in folders for option in ("-L", "-Wl,-rpath,")), f"-l{library}"]


def program(name: str, raystab: Path) -> Path:
    """It finds raystab by LD_LIBRARY_PATH, so that one build of it can measure any build of the library."""
    path = CACHE / f"{name}.bin"
    inputs = [SOURCES / f"{name}.cpp", *SOURCES.rglob("*.hpp"), *(ROOT / "include").rglob("*.h*")]
    if not path.exists() or any(each.stat().st_mtime > path.stat().st_mtime for each in inputs):
        peers = [option for library in LIBRARIES[name] for option in linker_options(library)]
        subprocess.run([*compiler(name), *SPEED, "-o", path, f"-L{raystab.parent}", "-lraystab", *peers], check=True)
    return path
