"""The suite for regions."""

from .bench import Bench


def regions(bench: Bench) -> None:
    figures = bench.run("regions", "countries", "countries")
    for aim in ("uniform", "borders"):
        bench.race(f"countries: {aim}", figures, aim)
        bench.beside(figures, aim, "geos")
    bench.check_answers(figures, 99)
    bench.at_most("countries: answers that differ where GEOS's input is valid", figures["differing"], 0)
    bench.at_most(f"countries: bytes a vertex (built in {figures['build']:.2f} s)", figures["bytes"], 100)

    figures = bench.run("regions", "depth")
    bench.race("triangles: count", figures, "count")
    bench.race("triangles: top", figures, "top", 2)
    bench.check_answers(figures)
    figures["4.count"] = figures["count.raystab"]
    bench.at_most(
        "triangles: cost of a count among ten times as many", figures["4.count"] / figures["small.count"], 4.5
    )
    bench.show(
        "triangles: first above a point, in ns", figures["heights.above"], f"({figures['heights.bytes']:.0f} bytes)"
    )
    for budget in (1, 2, 4, 8, 16):
        remark = f"({figures[f'{budget}.bytes']:.0f} bytes, built in {figures[f'{budget}.build']:.2f} s)"
        bench.show(f"triangles: count in ns at budget {budget}", figures[f"{budget}.count"], remark)

    figures = bench.run("regions", "placement")
    bench.race("placement", figures, "place")
    bench.beside(figures, "place", "geos")
    bench.check_answers(figures, 99)
    bench.show("placement: % that collide", figures["colliding"])
    bench.at_most("placement: answers that differ from GEOS's", figures["differing"], 0)
