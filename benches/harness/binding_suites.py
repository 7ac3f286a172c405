"""The suite for the Python package."""

import os
import subprocess
import sys

from .bench import Bench, figures_of
from .workloads import workload_file

PEERS = ["trimesh==5.2.5", "embreex==4.4.0.post1", "shapely==2.2.0", "rtree", "scipy"]


def python(bench: Bench) -> None:
    interpreter = bench.cache / "venv/bin/python"
    if not interpreter.exists():
        subprocess.run([sys.executable, "-m", "venv", bench.cache / "venv"], check=True)
    library = {"RAYSTAB_LIBRARY": str(bench.root / "target/release/libraystab.so")}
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

    def run(mode: str, workload: str) -> dict[str, float]:
        return figures_of(interpreter, bench.root / "benches/python.py", mode, workload_file(bench.cache, workload))

    for name in ("level", "counties", "armadillo", "fandisk"):
        times = run("rays", name)
        bench.at_most(
            f"{name}: cost of a batch in Python ({times['python']:.0f} ns)", times["python"] / times["c"], 1.15
        )
    for query, target in (("first", 1.5), ("all", 2)):
        ours = times[f"{query}.raystab"]
        bench.at_least(
            f"fandisk: {query} hits against trimesh ({ours:.0f} ns)", times[f"{query}.trimesh"] / ours, target
        )
    times = run("countries", "countries")
    peer = min(times["boxes"], times["points"])
    bench.at_least(f"countries against Shapely ({times['raystab']:.0f} ns)", peer / times["raystab"], 10)
