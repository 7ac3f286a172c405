"""What each suite measures, and its targets. A ratio against a peer says how many times as fast raystab is."""

from collections.abc import Callable
from typing import NamedTuple

from .bench import LEAST_AGREEMENT, Bench, least_of
from .binding_suites import cli, python, scale
from .box_suites import box_memory, locate
from .point_suites import hulls, points
from .region_suites import regions
from .traffic_suites import traffic
from .visibility_suites import visibility


class Targets(NamedTuple):
    """The least leads for a first hit, a count and a build, and the most bytes. None holds a recorded ratio."""

    first: float | None
    crossings: float | None
    build: float
    bytes: int


FLAT = Targets(first=1.25, crossings=4, build=1, bytes=80)
MESH = Targets(first=None, crossings=2, build=0.7, bytes=160)
LONG = Targets(first=None, crossings=None, build=0.2, bytes=250)
# The least lead for a first hit on a mesh over Embree's robust mode.
MESH_ROBUST = 1


def race(bench: Bench, name: str, targets: Targets, mode: str) -> None:
    figures = bench.run("race", mode, name)
    bench.race(f"{name}: first hit", figures, "first", targets.first)
    if targets is MESH:
        (peer, robust), ours = least_of(figures, "first", "embree-robust"), figures["first.raystab"]
        bench.at_least(f"    against {peer}", robust / ours, MESH_ROBUST)
    bench.race(f"{name}: count", figures, "count", targets.crossings)
    if mode == "everyday":
        bench.beside(figures, "count", "cgal")
    bench.at_least(f"{name}: build against embree", figures["build.embree"] / figures["build.raystab"], targets.build)
    bench.at_most(f"{name}: bytes a primitive", figures["bytes"], targets.bytes)
    bench.at_most(f"{name}: counts that differ from CGAL's", figures["differing"], 0)
    # Seen from within their circle, neighbouring tangents lie closer together than floats can tell.
    bench.check_answers(figures, 75 if name == "tangents" else LEAST_AGREEMENT)


def rays(bench: Bench) -> None:
    for name in ("borders", "counties", "short"):
        race(bench, name, FLAT, "everyday")
    for name in ("dungeon", "short-tiny"):
        race(bench, name, FLAT._replace(crossings=2), "everyday")
    for name in ("dragon", "fandisk", "armadillo", "arena"):
        race(bench, name, MESH, "everyday")

    escaped = bench.run("solo", "watertight", "sphere")
    for place, words in (("near", "at the origin"), ("far", "a million units away")):
        bench.at_most(f"escaping rays of ten million, {words}", escaped[f"{place}.raystab"], 0)
        bench.show("    from Embree", escaped[f"{place}.embree"])
        bench.show("    from Embree in robust mode", escaped[f"{place}.embree-robust"])

    for world in ("tiles", "voxels"):
        times = bench.run("solo", "compare", f"{world}-random", f"{world}-edges", f"{world}-corners")
        bench.at_most(f"{world}: cost of a ray along edges", times["first.1"] / times["first.0"], 5)
        bench.at_most(f"{world}: cost of a ray through corners", times["first.2"] / times["first.0"], 5)
    for name in ("counties", "armadillo"):
        times = bench.run("solo", "compare", name, f"{name}-moved")
        bench.at_most(f"{name}: cost of a ray at map coordinates", times["first.1"] / times["first.0"], 1.2)
    for name in ("short", "dragon"):
        times = bench.run("solo", "threads", name)
        bench.at_least(f"{name}: a batch against single calls", times["single"] / times["batch.1"], 1.5)
        bench.at_least(f"{name}: batch on two threads", times["batch.1"] / times["batch.2"], 1.7)
        bench.at_least(f"{name}: build on two threads", times["build.1"] / times["build.2"], 1.5)
    for name in (f"{shape}-{d}d" for shape in ("identical", "exponential", "giant") for d in (2, 3)):
        times = bench.run("solo", "builds", f"{name}-small", name)
        label = f"{name}: build cost each, 1M against 100k ({times['build.1'] * 1e9:.0f} ns)"
        bench.at_most(label, times["build.1"] / times["build.0"], 2)


def long(bench: Bench) -> None:
    race(bench, "sticks-small", LONG._replace(first=5, crossings=1.5), "long")
    race(bench, "sticks", LONG._replace(first=15, crossings=5), "long")
    race(bench, "fan", LONG._replace(first=15, crossings=50), "long")
    race(bench, "hatch", LONG._replace(first=50, crossings=10), "long")
    race(bench, "pipes", LONG._replace(first=8, crossings=15, bytes=400), "long")
    for name in ("tangents", "concurrent", "crosshatch", "mixed"):
        race(bench, name, LONG, "long")
    race(bench, "lines", LONG, "lines")
    times = bench.run("solo", "compare", "sticks-small", "sticks", "hatch", "hatch-gaps")
    bench.at_most("sticks: cost of a first hit among ten times as many", times["first.1"] / times["first.0"], 4.5)
    for place, name in ((1, "sticks"), (2, "hatch"), (3, "hatch-gaps")):
        label = f"{name}: any-hit of a whole line, against a first hit"
        bench.show(label, times[f"first.{place}"] / times[f"line.{place}"], f"({times[f'line.{place}']:.0f} ns)")


def budget_table(bench: Bench, name: str) -> None:
    figures = bench.run("solo", "budgets", name)
    print(f"{name}: budget, bytes a primitive, first hit in ns, count in ns, build in ms")
    for each in (key.removeprefix("bytes.") for key in figures if key.startswith("bytes.")):
        row = [figures[f"{column}.{each}"] for column in ("bytes", "first", "count", "build")]
        print(f"{each:>6} {row[0]:8.0f} {row[1]:10.0f} {row[2]:10.0f} {row[3] * 1e3:8.0f}", flush=True)


def budget(bench: Bench) -> None:
    for name in ("sticks", "hatch", "pipes"):
        budget_table(bench, name)


def curves(bench: Bench) -> None:
    for name in ("text", "text-cubics", "circles", "arcs"):
        figures = bench.run("curves", "race", name)
        for job, words in (("first", "first hit"), ("count", "count")):
            bench.race(f"{name}: {words}", figures, job)
            bench.beside(figures, job, "kurbo")
        bench.at_most(
            f"{name}: cost of a first hit against the chords", figures["first.raystab"] / figures["chords"], 3
        )
        bench.at_most(f"{name}: bytes a primitive", figures["bytes"], 200)
        bench.check_answers(figures)
    for name in ("long-arcs", "long-circles", "long-cubics"):
        figures = bench.run("curves", "race", name, f"{name}-small")
        for job, words in (("first", "first hit"), ("count", "count")):
            bench.race(f"{name}: {words}", figures, job)
            growth = "    its cost among ten times as many", figures[f"{job}.raystab"] / figures[f"tenth.{job}"]
            if name == "long-cubics":
                bench.show(*growth)
            else:
                bench.at_most(*growth, 6)
        bench.show(f"{name}: bytes a primitive", figures["bytes"])
        bench.check_answers(figures)
    for name in ("sticks-medium", "long-arcs"):
        figures = bench.run("race", "red-blue", name)
        bench.race(f"{name}: red-blue count", figures, "pairs", unit="s")
        bench.check_answers(figures, 99.99)
    for name, seconds in bench.run("curves", "tangents", "short-tiny").items():
        bench.show(f"slowest tangent at degree 8 in ms, {name}", 1e3 * seconds)
    budget_table(bench, "long-arcs")


def updates(bench: Bench) -> None:
    for name in ("short-small", "armadillo"):
        figures = bench.run("updates", "frames", name)
        bench.race(f"{name}: frame", figures, "frame", 2 if name == "armadillo" else None, "s")
        bench.check_answers(figures)
    for name in ("short", "sticks-medium"):
        times = bench.run("updates", "single", name)
        for job in ("insert", "remove"):
            bench.race(f"{name}: one {job}", times, job, 1 if name == "short" else None, "s")
        label = f"{name}: slowest update, in % of a build"
        if name == "short":
            bench.at_most(label, 100 * times["worst"], 2)
        else:
            bench.show(label, 100 * times["worst"])
    for name, order in ((name, order) for name in ("short-small", "sticks-small") for order in ("random", "sorted")):
        figures = bench.run("updates", f"churn-{order}", name)
        for query in ("first", "count"):
            ratio = figures[f"{query}.churned"] / figures[f"{query}.fresh"]
            bench.at_most(f"{name}: cost of a {query} after {order} churn", ratio, 1.5)
        bench.at_most(f"{name}: memory after {order} churn", figures["bytes"], 2)
    for name in ("fandisk", "armadillo"):
        times = bench.run("updates", "points", name)
        for job in ("closest", "inside"):
            bench.race(f"{name}: {job}", times, job, 1.5 if job == "inside" else None)
            bench.beside(times, job, "cgal")
        bench.check_answers(times)
        bench.at_most(f"{name}: answers that differ from CGAL's", times["differing"], 0)


def wrapper(bench: Bench) -> None:
    for name in ("short-tiny", "sphere"):
        times = bench.run("solo", "wrapper", name)
        bench.at_most(f"{name}: cost of a first hit through C++", times["cpp"] / times["c"], 1.05)
        times = bench.run("solo", "rounding", name)
        remark = f"({times['upward'] - times['nearest']:.0f} ns more)"
        bench.show(
            f"{name}: cost of a first hit when the host rounds upward", times["upward"] / times["nearest"], remark
        )


SUITES: dict[str, Callable[[Bench], None]] = {
    suite.__name__.replace("_", "-"): suite
    for suite in (
        traffic,
        rays,
        long,
        curves,
        budget,
        updates,
        wrapper,
        points,
        hulls,
        locate,
        box_memory,
        regions,
        visibility,
        python,
        cli,
        scale,
    )
}
