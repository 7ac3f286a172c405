import numpy as np
from dask_rays import first_hits, first_hits_in_parts
from distributed import Client, LocalCluster
from raystab import Geometry, Scene3


def bits(*hits):
    fields = "id", "t", "point", "normal", "u", "v", "is_back", "is_boundary"
    return [np.concatenate([getattr(each, field) for each in hits]).tobytes() for field in fields]


def test_two_processes_get_the_same_bits_as_one(rng):
    # Each triangle has a twin that lies a rounding or so away, in the other part.
    triangles = rng.normal(size=(500, 1, 3)) * 9 + rng.normal(size=(500, 3, 3))
    halves = [Geometry.triangles(triangles), Geometry.triangles(np.nextafter(triangles, 0), ids=range(500, 1000))]
    scene, origin, directions = Scene3(halves), np.zeros(3), rng.normal(size=(6000, 3))
    alone = scene.first_hit(origin, directions)
    parts = [Scene3(half) for half in halves]
    by_rounded_t = np.argmin([part.first_hit(origin, directions).t for part in parts], axis=0)
    assert (by_rounded_t != alone.id // 500)[alone.found].any()

    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True, "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert bits(*first_hits(client, scene, origin, np.array_split(directions, 5))) == bits(alone)
        assert bits(first_hits_in_parts(client, parts, origin, directions)) == bits(alone)
