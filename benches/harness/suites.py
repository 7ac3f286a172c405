"""What each suite measures, and its targets. A ratio against a peer says how many times as fast raystab is."""

from collections.abc import Callable
from typing import NamedTuple

from .bench import Bench
from .binding_suites import cli, python, scale
from .box_suites import locate
from .point_suites import hulls, points
from .region_suites import regions
from .visibility_suites import visibility


class Targets(NamedTuple):
    embree_modes: tuple[str, ...]
    first: float
    crossings: float
    build: float
    bytes: int


FLAT = Targets(("embree",), first=1.25, crossings=5, build=1, bytes=80)
MESH = Targets(("embree-robust",), first=1, crossings=5, build=0.7, bytes=160)
LONG = Targets(("embree", "embree-high"), first=40, crossings=100, build=0.2, bytes=250)


def race(bench: Bench, name: str, targets: Targets, mode: str = "race") -> None:
    figures = bench.run("race", mode, name)
    first, count = figures["first.raystab"], figures["count.raystab"]
    embree = min(figures[f"first.{peer}"] for peer in targets.embree_modes)
    exact = min(figures["count.cgal"], figures.get("count.boost", float("inf")))
    bench.at_least(f"{name}: first hit against Embree ({first:.0f} ns)", embree / first, targets.first)
    bench.at_least(f"{name}: count against CGAL and Boost ({count:.0f} ns)", exact / count, targets.crossings)
    bench.at_least(f"{name}: build against Embree", figures["build.embree"] / figures["build.raystab"], targets.build)
    bench.at_most(f"{name}: bytes a primitive", figures["bytes"], targets.bytes)
    bench.at_most(f"{name}: counts that differ from CGAL's", figures["differing"], 0)


def rays(bench: Bench) -> None:
    for name in ("borders", "counties", "level", "short"):
        race(bench, name, FLAT)
    for name in ("dragon", "fandisk", "armadillo"):
        race(bench, name, MESH)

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
        times = bench.run("solo", "compare", f"{name}-small", name)
        label = f"{name}: build cost each, 1M against 100k ({times['build.1'] * 1e9:.0f} ns)"
        bench.at_most(label, times["build.1"] / times["build.0"], 2)


def long(bench: Bench) -> None:
    race(bench, "sticks-small", LONG._replace(first=12, crossings=50))
    race(bench, "sticks", LONG)
    race(bench, "fan", LONG)
    race(bench, "hatch", LONG._replace(first=150))
    race(bench, "pipes", LONG._replace(first=5, crossings=50, bytes=400))
    for name in ("tangents", "concurrent", "crosshatch", "mixed"):
        race(bench, name, LONG._replace(first=20))
    race(bench, "lines", LONG._replace(first=20), mode="lines")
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
        first, count = figures["first.raystab.0"], figures["count.raystab.0"]
        bench.at_least(f"{name}: first hit against kurbo ({first:.0f} ns)", figures["first.kurbo.0"] / first, 2)
        bench.at_most(f"{name}: cost of a first hit against the chords", first / figures["first.chords.0"], 3)
        bench.show(f"{name}: count against kurbo ({count:.0f} ns)", figures["count.kurbo.0"] / count)
        bench.at_most(f"{name}: bytes a primitive", figures["bytes.0"], 200)
        bench.at_least(f"{name}: % of first hits that kurbo agrees with", figures["agreeing.0"], 98)
    for name in ("long-arcs", "long-circles", "long-cubics"):
        figures = bench.run("curves", "race", f"{name}-small", name)
        for query in ("first", "count"):
            ours = figures[f"{query}.raystab.1"]
            growth = f"{name}: cost of a {query} among ten times as many", ours / figures[f"{query}.raystab.0"]
            lead = f"{name}: {query} against kurbo ({ours:.0f} ns)", figures[f"{query}.kurbo.1"] / ours
            if name == "long-cubics":
                bench.show(*growth)
                bench.show(*lead)
            else:
                bench.at_most(*growth, 6)
                bench.at_least(*lead, 10)
        bench.show(f"{name}: bytes a primitive", figures["bytes.1"])
    for name in ("sticks-medium", "long-arcs"):
        times = bench.run("race", "red-blue", name)
        lead = f"{name}: red-blue count against Boost ({times['raystab']:.2f} s)", times["boost"] / times["raystab"]
        if name == "long-arcs":
            bench.show(*lead, "(Boost has only the chords)")
        else:
            bench.at_least(*lead, 100)
        bench.at_most(f"{name}: sampled counts that differ from Boost's", times["differing"], 0)
    for name, seconds in bench.run("curves", "tangents", "level").items():
        bench.show(f"slowest tangent at degree 8 in ms, {name}", 1e3 * seconds)
    budget_table(bench, "long-arcs")


def updates(bench: Bench) -> None:
    for name in ("short-small", "armadillo"):
        times = bench.run("updates", "frames", name)
        ours, peer = times.pop("raystab"), min(times, key=lambda peer: times[peer])
        bench.at_least(f"{name}: frame against {peer} ({ours * 1e6:.0f} us)", times[peer] / ours, 2)
    for name in ("short", "sticks-medium"):
        times = bench.run("updates", "single", name)
        for kind in ("insert", "remove"):
            ours = times[f"{kind}.raystab"]
            label, ratio = f"{name}: one {kind} against Boost ({ours * 1e9:.0f} ns)", times[f"{kind}.boost"] / ours
            if name == "short":
                bench.at_least(label, ratio, 1)
            else:
                bench.show(label, ratio)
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
        for query, target in (("closest", 3), ("inside", 5)):
            ours = times[f"{query}.raystab"]
            bench.at_least(f"{name}: {query} against CGAL ({ours:.0f} ns)", times[f"{query}.cgal"] / ours, target)
        bench.at_most(f"{name}: answers that differ from CGAL's", times["differing"], 0)


def wrapper(bench: Bench) -> None:
    for name in ("level", "sphere"):
        times = bench.run("solo", "wrapper", name)
        bench.at_most(f"{name}: cost of a first hit through C++", times["cpp"] / times["c"], 1.05)


SUITES: dict[str, Callable[[Bench], None]] = {
    suite.__name__: suite
    for suite in (
        rays,
        long,
        curves,
        budget,
        updates,
        wrapper,
        points,
        hulls,
        locate,
        regions,
        visibility,
        python,
        cli,
        scale,
    )
}
