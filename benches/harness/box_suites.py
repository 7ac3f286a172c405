"""The suite for box indexes and platforms."""

import itertools

from .bench import Bench

LAYOUTS = ("splits", "spiral", "strips", "clusters")
LEADS = {1: (2, 2), 2: (2, 5), 3: (1, 2)}
BYTES = {1: 32, 2: 100, 3: 200}


def locate(bench: Bench) -> None:
    for dimension, layout in itertools.product(LEADS, LAYOUTS):
        times, peer = bench.ask("locate", "race", dimension, layout), "upper_bound" if dimension == 1 else "Boost"
        label = f"{dimension}D {layout}: against {peer} ({times['raystab']:.0f} ns, batch {times['batch']:.0f})"
        bench.at_least(label, times["peer"] / times["raystab"], LEADS[dimension][layout == "splits"])
        ours = times["raystab.by-box"]
        bench.show(f"    every box as likely ({ours:.0f} ns)", times["peer.by-box"] / ours)
        if dimension > 1:
            bench.at_most("    answers that differ", times["differing"], 0)
        label = f"    a split ({times['update']:.0f} ns) against a build ({times['build'] / 1e9:.2f} s)"
        bench.at_least(label, times["build"] / times["update"], 1000)
        each = bench.ask("locate", "memory", dimension, layout).values()
        bench.at_most(f"    bytes a box ({' '.join(f'{size:.0f}' for size in each)})", max(each), BYTES[dimension])
    times = bench.ask("locate", "stack", 2, "splits")
    bench.at_least(
        f"16 at once against one at a time ({times['together']:.0f} ns)", times["apart"] / times["together"], 1.5
    )
    for size in (1, 0.002):
        times = bench.ask("locate", "platforms", 3, size)
        lead = (
            f"platforms of up to {size}: against Embree ({times['raystab']:.0f} ns)",
            times["embree"] / times["raystab"],
        )
        if size == 1:
            bench.at_least(*lead, 3)
        else:
            bench.show(*lead, f"({times['bytes']:.0f} bytes each)")
        bench.at_least("    % that Embree agrees with", times["agreeing"], 90)
    regular, irregular = (bench.ask("locate", "heights", 1, name) for name in ("crowd", "crowd-irregular"))
    for height in (1, 2, 4, 7):
        remark = f"({regular[f'locate.{height}']:.0f} ns, {regular[f'bytes.{height}']:.2f} bytes)"
        bench.show(
            f"crowd at height {height}: against upper_bound", regular["peer"] / regular[f"locate.{height}"], remark
        )
    cost = (regular["locate.4"] / regular["peer"]) / (irregular["locate.4"] / irregular["peer"])
    bench.at_most("cost of walls at multiples of powers of two", cost, 1.25)
