//! The tests of both dimensions in 2D, and those that only make sense there.

#[path = "both/mod.rs"]
mod both;
mod curves;
mod growth;
mod lines;

use raystab::{Geometry2, Ray, Scene2 as Scene, Scene2Builder as Builder, Vertices};

const D: usize = 2;
const NAME: &str = "segment";

fn separate<'a>(vertices: impl Into<Vertices<'a, 2>>) -> Geometry2<'a> {
    Geometry2::segments(vertices)
}

fn with_ends(corners: &both::Corners, ends: usize) -> Geometry2<'_> {
    [Geometry2::lines(corners), Geometry2::half_lines(corners), separate(corners)][ends]
}

#[test]
fn polylines_and_rings_give_an_id_to_each_segment() {
    let points = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    let mut builder = Builder::new();
    assert_eq!(builder.add(Geometry2::polyline(&points)), Ok(0));
    assert_eq!(builder.add(Geometry2::ring(&points)), Ok(3));
    let hits = builder.build().unwrap().all_hits(&Ray::new([-1.0, 1.0], [1.0, 0.0]), None).unwrap();
    assert_eq!(hits.iter().map(|hit| (hit.id, hit.t)).collect::<Vec<_>>(), [(6, 1.0), (1, 5.0), (4, 5.0)]);
}
