"""The suites for point sets, spanning paths and hulls."""

import itertools

from .bench import Bench

LAYOUTS = ("uniform", "clustered", "circle", "line")
HULL_QUERIES = ("extreme", "contains", "tangents", "crossings", "meets-polygon", "meets-subpath", "common-tangents")


def points(bench: Bench) -> None:
    for dimension in (2, 3):
        figures = bench.ask("points", "race", dimension, "uniform")
        for job in ("count", "report"):
            bench.race(f"{dimension}D points: {job}", figures, job, 2 if (dimension, job) == (2, "count") else None)
            bench.beside(figures, job, "boost")
        for job in ("insert", "remove"):
            bench.race(f"{dimension}D points: {job}", figures, job, 1)
        bench.check_answers(figures, 100)
        if dimension == 2:
            bench.at_most("2D: bytes a point", figures["bytes"], 40)
        else:
            bench.show("3D: bytes a point", figures["bytes"])
        figures = bench.ask("points", "budgets", dimension, "uniform")
        for budget in (1, 4, 8, 16):
            label = f"{dimension}D: half-space count in ns at budget {budget}"
            bench.show(label, figures[f"count.{budget}"], f"({figures[f'bytes.{budget}']:.0f} bytes a point)")
    for (dimension, most), layout in itertools.product(((2, 4), (3, 5.5)), (*LAYOUTS, "road")):
        visits = bench.ask("points", "growth", dimension, layout)
        for aim in ("random", "grazing"):
            label = f"{dimension}D {layout}: growth of {aim} visits (to {visits[f'{aim}.1000000']:.0f})"
            bench.at_most(label, visits[f"{aim}.1000000"] / visits[f"{aim}.100000"], most)
    for dimension, layout in itertools.product((2, 3), (*LAYOUTS, "grid", "road")):
        figures = bench.ask("points", "paths", dimension, layout)
        for kind, most in (("built", 3), ("simple", 3), ("churned", 4.5)):
            if each := [value for name, value in figures.items() if name.startswith(kind)]:
                bench.at_most(f"{dimension}D {layout}: stabbing over n^(1-1/d), {kind}", max(each), most)
            if f"cost.{kind}" in figures and layout == "road":
                bench.show("    cost of a million against a sort, with reweighting", figures[f"cost.{kind}"])
            elif f"cost.{kind}" in figures:
                bench.at_most("    cost of a million against a sort", figures[f"cost.{kind}"], 20)


def hulls(bench: Bench) -> None:
    sizes = [10**power for power in range(4, 8)]
    for name in ("coastline", "monotone", "spiral"):
        figures = bench.run("hulls", "race", name)
        for query in (*HULL_QUERIES, "corners"):
            bench.race(f"{name}: {query}", figures, query, 2 if query == "extreme" else None)
        bench.beside(figures, "corners", "melkman")
        bench.check_answers(figures, 99)
        bench.show(f"{name}: the hull tree's bytes a vertex", figures["tree-bytes"])
        figures = bench.run("hulls", "growth", name)
        for query in HULL_QUERIES:
            times = [figures[f"{query}.{size}"] for size in sizes]
            growth = max(after / before for before, after in itertools.pairwise(times))
            label = f"{name}: {query}, worst cost of ten times the size ({' '.join(f'{t:.0f}' for t in times)})"
            bench.at_most(label, growth, 2)
        each = [figures[f"bytes.{size}"] for size in sizes]
        bench.at_most(f"{name}: bytes a vertex ({' '.join(f'{size:.1f}' for size in each)})", max(each), 96)
