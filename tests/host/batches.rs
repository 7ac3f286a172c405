//! The batch forms for faces, windows and sights give what the single forms give, on any number of threads.

use raystab::{Filter2, Geometry2, Scene2, Scene2Builder, Selection, Sight, Window};

fn scene_and_points() -> (Scene2, Vec<[f64; 2]>) {
    let mut rng = fastrand::Rng::with_seed(1);
    let points: Vec<_> = (0..60).map(|_| [(); 2].map(|()| f64::from(rng.i8(-20..20)))).collect();
    let mut builder = Scene2Builder::new();
    builder.add(Geometry2::lines(&points[..8])).unwrap();
    builder.add(Geometry2::segments(&points[8..40]).layers(2)).unwrap();
    (builder.build().unwrap(), points)
}

#[test]
fn batches_equal_single_queries() {
    let (scene, points) = scene_and_points();
    let windows: Vec<_> = points.windows(3).map(|corners| Window::polygon(corners).unwrap()).collect();
    let sights: Vec<_> =
        points.iter().map(|&eye| Sight::new(eye).range(9.0).cone([1.0, eye[0]], 2.0)).collect();
    let segments_only = Filter2::new().layers(2);
    for (threads, filter) in [(1, None), (3, None), (3, Some(&segments_only))] {
        let (mut faces, mut corners) = (vec![None; points.len()], vec![Vec::new(); points.len()]);
        scene.face_batch(&points, filter, threads, &mut faces).unwrap();
        scene.visibility_polygon_batch(&sights, filter, threads, &mut corners).unwrap();
        for k in 0..points.len() {
            assert_eq!(faces[k], scene.face(points[k], filter).unwrap());
            assert_eq!(corners[k], scene.visibility_polygon(&sights[k], filter).unwrap());
        }
        let (mut ids, mut stretches) = (vec![Vec::new(); windows.len()], vec![Vec::new(); windows.len()]);
        scene.select_batch(&windows, Selection::Inside, filter, threads, &mut ids).unwrap();
        scene.clip_batch(&windows, filter, threads, &mut stretches).unwrap();
        for k in 0..windows.len() {
            assert_eq!(ids[k], scene.select(&windows[k], Selection::Inside, filter).unwrap());
            assert_eq!(stretches[k], scene.clip(&windows[k], filter).unwrap());
        }
    }
}

#[test]
fn an_invalid_sight_is_named_and_the_others_are_answered() {
    let (scene, _) = scene_and_points();
    let good = Sight::new([0.5, 0.25]);
    let sights = [good, good.progress(&|_| true), good.range(f64::NAN), good];
    let mut corners = vec![Vec::new(); 4];
    let error = scene.visibility_polygon_batch(&sights, None, 2, &mut corners).unwrap_err();
    assert_eq!(error.to_string(), "sight 1: a batch takes no progress callback");
    assert_eq!(corners.iter().map(Vec::is_empty).collect::<Vec<_>>(), [false, true, true, false]);
    assert!(scene.visibility_polygon_batch(&[good], None, 1, &mut corners).is_err());
}
