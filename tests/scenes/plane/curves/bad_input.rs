//! Bad curves, windows and colours are refused by name, and change nothing.

use raystab::ErrorKind::{InvalidArgument, InvalidId, LimitExceeded};
use raystab::{Cull, Filter2, Geometry2, Window};

use super::Builder;
use crate::refusal::assert_refused;

#[test]
fn bad_curves_are_refused() {
    let (mut builder, points) = (Builder::new(), [[1.0, 2.0]; 10]);
    builder.add(Geometry2::circles(&[[0.0, 0.0, 1.0]])).unwrap();
    let mut scene = builder.build().unwrap();
    for (geometry, kind, words) in [
        (
            Geometry2::circles(&[[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]]),
            InvalidArgument,
            "circle 1: the radius -1.0 is negative",
        ),
        (Geometry2::circles(&[[0.0, f64::NAN, 1.0]]), InvalidArgument, "circle 0: cy is NaN"),
        (Geometry2::bulge_arcs(&[[0.0, 0.0, 1e99, 0.0, 1e9]]), LimitExceeded, "arc 0: it bulges past"),
        (Geometry2::arcs(&[[0.0, 0.0], [2.0, 2.0], [1.0, 1.0]]), InvalidArgument, "in line"),
        (Geometry2::ellipses(&[[0.0, 0.0, 1.0, 0.0, 0.0, 1e101]]), LimitExceeded, "ellipse 0: by is 1e101"),
        (Geometry2::elliptic_arcs(&[[0.0; 10]]), InvalidArgument, "one of its ends is zero"),
        (Geometry2::beziers(9, &points), LimitExceeded, "a degree of 9 is past the limit of 8"),
        (Geometry2::beziers(u32::MAX, &points), LimitExceeded, "past the limit of 8"),
        (Geometry2::beziers(0, &points), InvalidArgument, "the degree is 0"),
        (Geometry2::beziers(3, &points), InvalidArgument, "10 vertices do not make whole curves of 4"),
        (
            Geometry2::rational_beziers(1, &[[0.0, 0.0, 1.0], [1.0, 1.0, 0.0]]),
            InvalidArgument,
            "w1 is 0.0, which is not positive",
        ),
        (Geometry2::rational_beziers(1, &[[0.0, 0.0, -2.0], [1.0, 1.0, 1.0]]), InvalidArgument, "w0 is -2.0"),
    ] {
        assert_refused(builder.add(geometry), kind, words);
        assert_refused(scene.insert(geometry), kind, words);
        assert_refused(scene.move_to(geometry.first_id(0)), kind, words);
    }
    assert_eq!((scene.size(), scene.primitive(0)), (1, builder.build().unwrap().primitive(0)));
}

#[test]
fn bad_windows_colours_and_segments_are_refused() {
    let mut builder = Builder::new();
    builder.add(Geometry2::circles(&[[0.0; 3]; 3])).unwrap();
    let (mut scene, points) = (builder.build().unwrap(), [[0.0; 2], [1.0, f64::NAN]]);
    assert_refused(Window::polygon(&points), InvalidArgument, "window point 1: y is NaN");
    assert_refused(
        Window::rings(&points, &[0, 3], None),
        InvalidArgument,
        "ring offsets must rise from 0 to 2",
    );
    let culling = Filter2::new().cull(Cull::Back);
    assert_refused(scene.clip(&Window::polygon(&[]).unwrap(), Some(&culling)), InvalidArgument, "layers");
    assert_refused(scene.set_colours(&[0, 9], &[5]), InvalidId, "9");
    assert_refused(scene.set_colours(&[0, 1, 2], &[5, 6]), InvalidArgument, "2 colours");
    assert_eq!(scene.colour(0), Ok(0));
    assert_refused(
        scene.count_intersections(Geometry2::segments(&points), None, 1),
        InvalidArgument,
        "y1 is NaN",
    );
    assert_refused(
        scene.intersections(Geometry2::circles(&[[0.0; 3]]), None, 1),
        InvalidArgument,
        "not with circles",
    );
}
