"""Shoots rays on a Dask cluster: at one scene that every worker holds, and at a scene that is split among them."""

import numpy as np
import raystab
from distributed import Client, LocalCluster
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def first_hits(client: Client, scene: raystab.Scene3, origin: Floats, chunks: list[Floats]) -> list[raystab.Hits]:
    """The scene travels once to each worker, as its triangles, and is built there."""
    [shared] = client.scatter([scene], broadcast=True, hash=False)
    futures = [client.submit(raystab.Scene3.first_hit, shared, origin, chunk) for chunk in chunks]
    return list(client.gather(futures))


def winners(part: raystab.Scene3, origin: Floats, directions: Floats) -> list[raystab.Geometry]:
    """The triangles of a part that some ray hits first, with their ids."""
    hits = part.first_hit(origin, directions)
    return part.geometries(np.unique(hits.id[hits.found]))


def first_hits_in_parts(
    client: Client, parts: list[raystab.Scene3], origin: Floats, directions: Floats
) -> raystab.Hits:
    """The parts' ids must differ. Rounded t cannot order their winners, so a scene of those does."""
    futures = [client.submit(winners, part, origin, directions) for part in client.scatter(parts, hash=False)]
    finalists = [geometry for each in client.gather(futures) for geometry in each]
    return raystab.Scene3(finalists).first_hit(origin, directions)


if __name__ == "__main__":
    random = np.random.default_rng(0)
    rocks = raystab.Scene3(random.normal(size=(100_000, 1, 3)) * 50 + random.normal(size=(100_000, 3, 3)))
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster, Client(cluster) as workers:
        results = first_hits(workers, rocks, np.zeros(3), np.array_split(random.normal(size=(400_000, 3)), 8))
    print(sum(int(hits.found.sum()) for hits in results), "of 400000 rays hit")
