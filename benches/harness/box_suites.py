"""The suites for box indexes and platforms."""

import itertools

from .bench import Bench, least_of

LAYOUTS = ("splits", "spiral", "strips", "clusters")
BYTES = {1: 32, 2: 100, 3: 200}


def box_memory(bench: Bench) -> None:
    for dimension, layout in itertools.product(BYTES, LAYOUTS):
        each = bench.ask("locate", "memory", dimension, layout).values()
        label = f"{dimension}D {layout}: bytes a box ({' '.join(f'{size:.0f}' for size in each)})"
        bench.at_most(label, max(each), BYTES[dimension])


def locate(bench: Bench) -> None:
    for dimension, layout in itertools.product(BYTES, LAYOUTS):
        times = bench.ask("locate", "race", dimension, layout)
        bench.race(f"{dimension}D {layout}: locate", times, "locate", 2 if dimension == 1 else None)
        bench.beside(times, "locate", "upper_bound" if dimension == 1 else "boost")
        bench.race(f"{dimension}D {layout}: by box", times, "by-box")
        bench.show("    in a batch, in ns", times["batch"])
        bench.check_answers(times, 100)
        label = f"    a split ({times['update']:.0f} ns) against a build ({times['build'] / 1e9:.2f} s)"
        bench.at_least(label, times["build"] / times["update"], 1000)
    times = bench.ask("locate", "stack", 2, "splits")
    bench.at_least(
        f"16 at once against one at a time ({times['together']:.0f} ns)", times["apart"] / times["together"], 1.5
    )
    for size in (1, 0.002):
        times = bench.ask("locate", "platforms", 3, size)
        bench.race(f"platforms of up to {size}", times, "above")
        bench.show("    bytes each", times["bytes"])
        bench.check_answers(times, 100)
    regular, irregular = (bench.ask("locate", "heights", 1, name) for name in ("crowd", "crowd-irregular"))
    peer, search = least_of(regular, "locate")
    for height in (1, 2, 4, 7):
        ours = regular[f"height.{height}"]
        remark = f"({ours:.0f} ns, {regular[f'bytes.{height}']:.2f} bytes)"
        bench.show(f"crowd at height {height}: against {peer}", search / ours, remark)
    cost = (regular["height.4"] / search) / (irregular["height.4"] / irregular[f"locate.{peer}"])
    bench.at_most("cost of walls at multiples of powers of two", cost, 1.25)
