"""The suite for visibility."""

from .bench import Bench, least_of


def visibility(bench: Bench) -> None:
    fandisk, dragon = (bench.run("visibility", "mesh", name) for name in ("fandisk", "dragon"))
    ours = fandisk["map"]
    peer, seconds = least_of(fandisk, "picture")
    bench.race("fandisk: map", {"map.raystab": ours, f"map.{peer}": seconds}, "map", unit="s")
    bench.show("    against OpenCASCADE's hidden lines", fandisk["occt"] / ours)
    bench.at_most(f"dragon: cost of the map against the fandisk's ({dragon['map']:.2f} s)", dragon["map"] / ours, 40)
    bench.at_most("dragon: peak megabytes, with the scene", dragon["megabytes"], 1000)
    for name, figures in (("fandisk", fandisk), ("dragon", dragon)):
        bench.race(f"{name}: a million camera rays", figures, "picture", unit="s")
        bench.check_answers(figures)
        bench.at_most(f"{name}: three-cornered faces whose middle an exact ray disputes", figures["differing"], 0)
        bench.at_most(f"{name}: % by which the area differs from the rays'", 100 * abs(figures["area"] - 1), 0.2)
    times = bench.run("visibility", "bars", "short-tiny")
    for name in ("wall", "tiles"):
        large = times[f"{name}.large"]
        bench.at_most(
            f"bars behind {name}: cost of ten times as many ({large:.2f} s)", large / times[f"{name}.small"], 15
        )
    figures = bench.run("visibility", "polygons", "counties")
    bench.race("counties: polygon", figures, "polygon")
    bench.beside(figures, "polygon", "cgal")
    bench.check_answers(figures, 99)
    bench.at_most("counties: polygons whose area differs from CGAL's", figures["differing"], 0)
