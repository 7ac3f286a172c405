"""The suites that run through the Python package or the command line."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from .bench import Bench, figures_of
from .machine import require_program
from .programs import cargo_build
from .workloads import workload_file

PEERS = ["trimesh==5.2.5", "embreex==4.4.0.post1", "shapely==2.2.0", "rtree", "scipy"]


def interpreter_with_package(bench: Bench) -> Path:
    interpreter = bench.cache / "venv/bin/python"
    if not interpreter.exists():
        subprocess.run([sys.executable, "-m", "venv", bench.cache / "venv"], check=True)
    library = {"RAYSTAB_LIBRARY": str(bench.library)}
    install = [
        str(interpreter),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        str(bench.root),
        *PEERS,
    ]
    subprocess.run(install, env=os.environ | library, check=True)
    return interpreter


def scale(bench: Bench) -> None:
    figures = figures_of(interpreter_with_package(bench), bench.root / "benches/scale.py")
    for name in dict.fromkeys(key.split(".")[0] for key in figures):
        for part, unit in (("build", "s"), ("query", "µs"), ("bytes", "bytes each")):
            large = figures[f"{name}.large.{part}"]
            bench.show(
                f"{name}: {part} at ten million ({large:.3g} {unit}), against one",
                large / figures[f"{name}.small.{part}"],
            )


def python(bench: Bench) -> None:
    interpreter = interpreter_with_package(bench)

    def run(mode: str, workload: str) -> dict[str, float]:
        return figures_of(interpreter, bench.root / "benches/python.py", mode, workload_file(bench.cache, workload))

    for name in ("dungeon", "counties", "armadillo", "fandisk"):
        times = run("rays", name)
        bench.at_most(
            f"{name}: cost of a batch in Python ({times['python']:.0f} ns)", times["python"] / times["c"], 1.15
        )
    bench.race("Python, fandisk: first hits", times, "first")
    bench.beside(times, "first", "trimesh")
    bench.race("Python, fandisk: all hits", times, "all", 2)
    bench.check_answers(times)
    times = run("countries", "countries")
    bench.race("Python, countries", times, "country", 10)
    bench.check_answers(times)


def seconds_and_peak(*command: object) -> tuple[float, float]:
    start = time.perf_counter()
    timed = ["/usr/bin/time", "--format=%M", *map(str, command)]
    peak = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True).stderr
    return time.perf_counter() - start, float(peak)


def cli(bench: Bench) -> None:
    require_program("time")
    release, scene = cargo_build("--package=raystab-cli", "--bins", "--examples"), bench.cache / "fandisk.obj"
    fandisk = workload_file(bench.cache, "fandisk")
    corners = np.fromfile(fandisk, offset=24, count=9 * int(np.fromfile(fandisk, np.uint64, 2)[1])).reshape(-1, 3)
    np.savetxt(scene, corners.reshape(-1, 9), "v %.17g %.17g %.17g\n" * 3 + "f -3 -2 -1")

    def table(count: int) -> Path:
        path = bench.cache / f"rays-{count}.csv"
        if not path.exists():
            ends = np.random.default_rng(1).uniform(corners.min(0), corners.max(0), (count, 2, 3))
            rays = np.hstack([ends[:, 0], ends[:, 1] - ends[:, 0]])
            np.savetxt(path, rays, "%.17g", ",", header="ox,oy,oz,dx,dy,dz", comments="")
        return path

    cast, copy = [release / "raystab", "cast", scene, "--threads=1"], release / "examples/copy_rows"
    turns = [(seconds_and_peak(*cast, table(10**6)), seconds_and_peak(copy, table(10**6))) for _ in range(7)]
    (seconds, peak), (copying, _) = map(min, zip(*turns, strict=True))
    bench.at_most(f"a million rays ({seconds:.2f} s), against copying their rows", seconds / copying, 2)
    bench.at_most(
        f"their memory ({peak / 1000:.0f} MB), against a tenth's", peak / seconds_and_peak(*cast, table(10**5))[1], 1.05
    )
