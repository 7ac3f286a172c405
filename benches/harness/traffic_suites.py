"""The suite for the rays that programs shoot: from cameras and lamps, off surfaces, to what is near, and to lights."""

from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from .bench import Bench, least_of
from .workloads import workload_file


class Space(NamedTuple):
    """Its scenes with where their eyes are, Embree's mode, and for each kind of call the least mean and worst lead."""

    name: str
    scenes: dict[str, str]
    primary: str
    mode: str
    targets: dict[str, tuple[float, float]]


SPACES = (
    Space(
        "3D",
        {"arena": "inside", "engine": "outside", "armadillo": "outside", "dragon": "outside"},
        "camera",
        "robust",
        {"single": (1.0, 0.8), "batch": (1.0, 0.7)},
    ),
    Space(
        "2D",
        {"dungeon": "inside", "counties": "inside", "borders": "inside"},
        "lamps",
        "default",
        {"single": (1.3, 1.0), "batch": (1.5, 1.0)},
    ),
)
CALLS = ("single", "batch", "arrays")
# The coordinates of these are all floats.
FLOAT_MESHES = ("arena", "dragon")


def vector_levels() -> list[str]:
    """Those worth a race on this machine, the widest first. An empty name leaves the choice to each library."""
    flags = Path("/proc/cpuinfo").read_text().split()
    return ["avx512", "avx2"] if "avx512vl" in flags else [""]


def race_space(bench: Bench, space: Space, level: str, has_targets: bool) -> None:
    print(f"{space.name} {level}: ns a ray, and the lead over Embree's {space.mode} mode (its default mode)")
    leads: dict[tuple[str, str], list[float]] = {}
    gains: list[float] = []
    for scene, eyes in space.scenes.items():
        figures = bench.ask("traffic", eyes, workload_file(bench.cache, f"{scene}-views"), level=level)
        for job in (space.primary, "bounce", "nearby", "shadow", "shuffled"):
            row = f"{scene:10}{job:8}"
            for call in CALLS:
                ours, lead = figures[f"{job}.raystab-{call}"], {}
                for mode in (space.mode, "default"):
                    lead[mode] = least_of(figures, job, f"{mode}-single" if call == "single" else mode)[1] / ours
                # The primary rays in a random order are shown, but have no target.
                for mode in lead if job != "shuffled" else ():
                    leads.setdefault((call, mode), []).append(lead[mode])
                row += f"   {call} {ours:5.0f} {lead[space.mode]:5.2f}x ({lead['default']:.2f})"
            print(row, flush=True)
            gains.append(figures[f"{job}.raystab-single"] / figures[f"{job}.raystab-batch"])
            if figures[f"differing.{job}"] or figures[f"agreeing.{job}"] < 99.9:
                bench.judge(f"{scene}, {job}: % that agree with Embree", figures[f"agreeing.{job}"], "answers", False)
        if has_targets and scene in FLOAT_MESHES:
            bench.at_most(f"{scene}: bytes a triangle", figures["bytes"], 80)
    bench.at_least(f"{space.name} {level} batch, against single calls: worst", min(gains), 1)
    for (call, mode), each in leads.items():
        label = f"{space.name} {level} {call}, against the {mode} mode"
        mean, worst = (f"{label}: mean", geometric_mean(each)), (f"{label}: worst", min(each))
        if has_targets and mode == space.mode and call in space.targets:
            bench.at_least(*mean, space.targets[call][0])
            bench.at_least(*worst, space.targets[call][1])
        else:
            bench.show(*mean)
            bench.show(*worst)


def traffic(bench: Bench) -> None:
    for place, level in enumerate(vector_levels()):
        for space in SPACES:
            race_space(bench, space, level, has_targets=place == 0)
