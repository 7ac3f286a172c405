"""The suites for point sets, spanning paths and hulls."""

import itertools

from .bench import Bench

LAYOUTS = ("uniform", "clustered", "circle", "line")
HULL_QUERIES = ("extreme", "contains", "tangents", "crossings", "meets-polygon", "meets-subpath", "common-tangents")


def points(bench: Bench) -> None:
    for dimension, lead in ((2, 50), (3, 10)):
        figures = bench.ask("points", "race", dimension, "uniform")
        for job, target in (("count", lead), ("report", 2), ("insert", 1), ("remove", 1)):
            ours = figures[f"{job}.raystab"]
            bench.at_least(f"{dimension}D: {job} against Boost ({ours:.0f} ns)", figures[f"{job}.boost"] / ours, target)
        bench.at_most(f"{dimension}D: counts that differ from Boost's", figures["differing"], 0)
        if dimension == 2:
            bench.show("2D: count against Boost given the ring", figures["count.boost-ring"] / figures["count.raystab"])
            bench.at_most("2D: bytes a point", figures["bytes"], 40)
        else:
            bench.show("3D: bytes a point", figures["bytes"])
        figures = bench.ask("points", "budgets", dimension, "uniform")
        for budget in (1, 4, 8, 16):
            label = f"{dimension}D: half-space count in ns at budget {budget}"
            bench.show(label, figures[f"count.{budget}"], f"({figures[f'bytes.{budget}']:.0f} bytes a point)")
    for (dimension, most), layout in itertools.product(((2, 4), (3, 5.5)), LAYOUTS):
        visits = bench.ask("points", "growth", dimension, layout)
        for aim in ("random", "grazing"):
            label = f"{dimension}D {layout}: growth of {aim} visits (to {visits[f'{aim}.1000000']:.0f})"
            bench.at_most(label, visits[f"{aim}.1000000"] / visits[f"{aim}.100000"], most)
    for dimension, layout in itertools.product((2, 3), (*LAYOUTS, "grid")):
        figures = bench.ask("points", "paths", dimension, layout)
        for kind, most in (("built", 3), ("simple", 3), ("churned", 4.5)):
            if each := [value for name, value in figures.items() if name.startswith(kind)]:
                bench.at_most(f"{dimension}D {layout}: stabbing over n^(1-1/d), {kind}", max(each), most)
            if f"cost.{kind}" in figures:
                bench.at_most("    cost of a million against a sort", figures[f"cost.{kind}"], 20)


def hulls(bench: Bench) -> None:
    sizes = [10**power for power in range(4, 8)]
    for name in ("coastline", "monotone", "spiral"):
        figures = bench.run("hulls", "race", name)
        for query in HULL_QUERIES:
            times = [figures[f"{query}.{size}"] for size in sizes]
            peer = figures["melkman"] * (2 if query in HULL_QUERIES[-2:] else 1)
            bench.at_least(f"{name}: {query} against CGAL ({times[2]:.0f} ns)", peer / times[2], 1000)
            growth = max(after / before for before, after in itertools.pairwise(times))
            bench.at_most(f"    worst cost of ten times the size ({' '.join(f'{t:.0f}' for t in times)})", growth, 2)
        bench.show(f"{name}: listing against CGAL", figures["melkman"] / figures["corners.1000000"])
        bench.at_most(f"{name}: listings that differ from CGAL's", figures["differing"], 0)
        each = [figures[f"bytes.{size}"] for size in sizes]
        bench.at_most(f"{name}: bytes a vertex ({' '.join(f'{size:.1f}' for size in each)})", max(each), 96)
