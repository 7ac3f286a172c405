"""Builds and runs the programs in cpp/, and holds their figures to targets."""

import subprocess
from pathlib import Path

from .workloads import workload_file

Figures = dict[str, float]

LIBRARIES = {
    "race": ["embree3", "gmp", "mpfr"],
    "solo": ["embree3"],
    "curves": ["kurbo_peer"],
    "points": [],
    "visibility": ["embree3", "gmp", "mpfr", "TKHLR", "TKMesh", "TKTopAlgo", "TKBRep", "TKMath", "TKernel"],
    "regions": ["geos_c"],
    "locate": ["embree3"],
    "hulls": ["gmp", "mpfr"],
    "updates": ["embree3", "box2d", "gmp", "mpfr"],
}
FLAGS = "-std=c++20 -O3 -march=native -ffp-contract=off -DNDEBUG -DBOOST_ALLOW_DEPRECATED_HEADERS"
FLAGS += " -isystem /usr/include/opencascade"
# GCC 12 raises the last two falsely, inside its own library.
WARNINGS = "-Wall -Wextra -Werror -Wno-maybe-uninitialized -Wno-restrict"


def figures_of(*command: object) -> Figures:
    output = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True)
    return {name: float(value) for name, value in map(str.split, output.stdout.splitlines())}


class Bench:
    def __init__(self, root: Path, cache: Path) -> None:
        self.root = root
        self.cache = cache
        self.missed: list[str] = []

    def program(self, name: str) -> Path:
        program, sources, release = self.cache / f"{name}.bin", self.root / "benches/cpp", self.root / "target/release"
        source = sources / f"{name}.cpp"
        inputs = [source, *sources.glob("*.hpp"), *(self.root / "include").rglob("*.h*")]
        if not program.exists() or any(path.stat().st_mtime > program.stat().st_mtime for path in inputs):
            paths = [f"-I{self.root / 'include'}", f"-L{release}", f"-Wl,-rpath,{release}"]
            libraries = [f"-l{library}" for library in ["raystab", *LIBRARIES[name]]]
            subprocess.run(
                ["g++", *FLAGS.split(), *WARNINGS.split(), source, "-o", program, *paths, *libraries], check=True
            )
        return program

    def run(self, program: str, mode: str, *workloads: str) -> Figures:
        return self.ask(program, mode, *(workload_file(self.cache, name) for name in workloads))

    def ask(self, program: str, *words: object) -> Figures:
        return figures_of(self.program(program), *words)

    def show(self, label: str, value: float, remark: str = "") -> None:
        print(f"{label:64} {value:10.2f}  {remark}", flush=True)

    def at_least(self, label: str, value: float, target: float) -> None:
        self.judge(label, value, f">= {target}", value >= target)

    def at_most(self, label: str, value: float, target: float) -> None:
        self.judge(label, value, f"<= {target}", value <= target)

    def judge(self, label: str, value: float, target: str, is_met: bool) -> None:
        self.show(label, value, f"{target:8}{'' if is_met else ' MISSED'}")
        if not is_met:
            self.missed.append(label)
