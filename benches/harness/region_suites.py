"""The suite for regions."""

from .bench import Bench


def regions(bench: Bench) -> None:
    figures = bench.run("regions", "countries", "countries")
    for aim, target in (("uniform", 10), ("borders", 3)):
        ours = figures[f"{aim}.raystab"]
        bench.at_least(f"countries, {aim}: against GEOS ({ours:.0f} ns)", figures[f"{aim}.geos"] / ours, target)
    bench.at_most("countries: answers that differ where GEOS's input is valid", figures["differing"], 0)
    bench.at_most(f"countries: bytes a vertex (built in {figures['build']:.2f} s)", figures["bytes"], 100)

    figures = bench.run("regions", "depth")
    for query, target in (("count", 100), ("top", 10)):
        ours = figures[f"{query}.4"]
        bench.at_least(f"triangles: {query} against Boost ({ours:.0f} ns)", figures["boost"] / ours, target)
    bench.at_most(
        "triangles: cost of a count among ten times as many", figures["count.4"] / figures["count.small"], 4.5
    )
    bench.show(
        "triangles: first above a point, in ns", figures["top.heights"], f"({figures['bytes.heights']:.0f} bytes)"
    )
    bench.at_most("triangles: answers that differ from Boost's", figures["differing"], 0)
    for budget in (1, 2, 4, 8, 16):
        remark = f"({figures[f'bytes.{budget}']:.0f} bytes, built in {figures[f'build.{budget}']:.2f} s)"
        bench.show(f"triangles: count in ns at budget {budget}", figures[f"count.{budget}"], remark)

    figures = bench.run("regions", "placement")
    label = f"placement against GEOS ({figures['raystab']:.0f} ns, {figures['colliding']:.0f}% collide)"
    bench.at_least(label, figures["geos"] / figures["raystab"], 10)
    bench.at_most("placement: answers that differ from GEOS's", figures["differing"], 0)
