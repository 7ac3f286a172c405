//! A call of every kind, on input with ties and with tiny numbers. A job neither allocates nor does arithmetic itself.

use std::fmt::Debug;

use fastrand::Rng;
use raystab::*;

/// Puts a job to some test.
pub trait Trial {
    fn run<T: Debug>(&mut self, name: &str, job: impl Fn() -> Result<T>);
}

/// Points of a grid whose step is no power of two, so that many are in line and nearly every operation rounds.
fn grid<const D: usize>(count: usize, step: f64, rng: &mut Rng) -> Vec<[f64; D]> {
    (0..count).map(|_| [(); D].map(|()| f64::from(rng.i8(-6..=6)) * step)).collect()
}

pub fn run_all(trial: &mut impl Trial) {
    for step in [0.1, 3e-310] {
        let rng = &mut Rng::with_seed(1);
        plane_scenes(trial, &grid(300, step, rng), step);
        space_scenes(trial, &grid(180, step, rng), step);
        point_sets(trial, &grid(450, step, rng), &grid(40, step, rng));
        regions(trial, &grid(150, step, rng));
        hulls(trial, &grid(200, step, rng));
    }
    boxes(trial);
    trial.run("a refusal", || {
        Window::polygon(&[[0.0, f64::NAN]])
            .err()
            .filter(|error| error.kind() == ErrorKind::OutOfMemory)
            .map_or(Ok(()), Err)
    });
}

fn plane_scenes(trial: &mut impl Trial, points: &[[f64; 2]], step: f64) {
    let (own_ids, circles): (Vec<u32>, _) =
        ((0..20).map(|k| 9000 - 37 * k).collect(), [[step, 0.0, 2.0 * step]]);
    let lines = [[-step, 9.0 * step], [step, 9.0 * step], [9.0 * step, 0.0], [8.0 * step, step]];
    let build = || {
        let mut builder = Scene2Builder::new();
        builder.add(Geometry2::segments(&points[..120]).first_id(1000))?;
        builder.add(Geometry2::lines(&lines))?;
        builder.add(Geometry2::beziers(3, &points[120..136]))?;
        builder.add(Geometry2::circles(&circles))?;
        builder.set_colours(&[1000], &[7])?;
        builder.build()
    };
    let (scene, ray) =
        (build().unwrap(), Ray2::through(points[120], points[3]).range(f64::NEG_INFINITY, f64::INFINITY));
    trial.run("a 2D build", || build()?.all_hits(&ray, None));
    trial.run("2D updates", || {
        let mut scene = scene.try_clone()?;
        scene.insert(Geometry2::segments(&points[200..240]).ids(&own_ids))?;
        scene.move_to(Geometry2::beziers(2, &points[240..255]).ids(&own_ids[..5]))?;
        scene.set_layers(&own_ids, 6)?;
        scene.remove(&own_ids[3..])?;
        Ok((scene.all_hits(&ray, None)?, scene.ids()?, scene.bounds()))
    });
    trial.run("2D rays", || {
        let mut hits = [Hit::MISS; 4];
        let counts = (
            scene.count(&ray, None)?,
            scene.count_hits(&ray, None)?,
            scene.first_hits(&ray, None, &mut hits)?,
        );
        let lists = (scene.ids_met(&ray, None)?, scene.colours_met(&ray, None)?, scene.hits(&ray, None, 3)?);
        Ok((scene.first_hit(&ray, None)?, scene.any_hit(&ray, None)?, counts, lists, hits))
    });
    trial.run("2D points", || {
        let near = scene.closest_point(points[299], f64::INFINITY, None)?;
        Ok((near, scene.face(points[0], None)?, scene.same_face(points[0], points[1], None)?))
    });
    trial.run("a window", || {
        let (lasso, frame) = (Window::polygon(&points[118..123])?, Window::rectangle(points[0], points[1])?);
        Ok((scene.select(&frame, Selection::Inside, None)?, scene.clip(&lasso, None)?))
    });
    trial.run("red and blue", || {
        let red = Geometry2::polyline(&points[..3]);
        Ok((scene.count_intersections(red, None, 1)?, scene.intersections(red, None, 0)?))
    });
    let sight = Sight::new([0.33 * step, 0.71 * step]).tolerance(0.01 * step.max(0.1)).cone([1.0, 1.0], 5.0);
    trial.run("a visibility polygon", || scene.visibility_polygon(&sight, None));
    let windows = [Window::rectangle(points[0], points[1]).unwrap()];
    trial.run("2D batches of lists", || {
        let (mut faces, mut ids) = ([None, None], [Vec::new()]);
        let (mut stretches, mut corners) = ([Vec::new()], [Vec::new()]);
        scene.face_batch(&points[..2], None, 1, &mut faces)?;
        scene.select_batch(&windows, Selection::Meeting, None, 1, &mut ids)?;
        scene.clip_batch(&windows, None, 1, &mut stretches)?;
        scene.visibility_polygon_batch(&[sight], None, 1, &mut corners)?;
        Ok((faces, ids, stretches, corners))
    });
}

fn space_scenes(trial: &mut impl Trial, points: &[[f64; 3]], step: f64) {
    let build = |count: usize| {
        let mut builder = Scene3Builder::new();
        builder.add(Geometry3::triangles(&points[..3 * count]))?;
        builder.build()
    };
    let rays: Vec<_> = points.windows(2).map(|ends| Ray3::through(ends[0], ends[1])).collect();
    let (scene, few) = (build(50).unwrap(), build(6).unwrap());
    trial.run("a 3D build", || build(50)?.all_hits(&rays[0], None));
    trial.run("3D updates", || {
        let mut scene = scene.try_clone()?;
        scene.remove(&[0, 7, 20])?;
        scene.insert(Geometry3::triangles(&points[150..]))?;
        scene.all_hits(&rays[160], None)
    });
    trial.run("3D arrays", || {
        let (fan, mut t, mut any, mut counts) =
            (RayArrays::through(&points[..1], &points[1..21]), [0.0; 20], [0; 20], [0; 20]);
        scene.first_hit_arrays(&fan, None, 1, HitArrays::new().t(&mut t))?;
        scene.any_hit_arrays(&fan, None, 1, &mut any)?;
        scene.count_arrays(&fan, None, 1, &mut counts).map(|()| (t, any, counts))
    });
    trial.run("3D batches", || {
        let (mut hits, mut near, mut any, mut counts) = ([Hit::MISS; 9], [Hit::MISS; 9], [0; 9], [0; 9]);
        let (mut lists, mut places) = ([const { Vec::new() }; 9], [None; 9]);
        scene.first_hit_batch(&rays[..9], None, 1, &mut hits)?;
        scene.any_hit_batch(&rays[..9], None, 1, &mut any)?;
        scene.count_batch(&rays[..9], None, 1, &mut counts)?;
        scene.hits_batch(&rays[..9], 2, None, 1, &mut lists)?;
        scene.closest_point_batch(&points[171..], f64::INFINITY, None, 1, &mut near)?;
        scene.locate_batch(&points[171..], None, 1, &mut places)?;
        Ok((hits, any, counts, lists, near, places))
    });
    let hit = scene
        .first_hit(&Ray3::new([0.11 * step, 0.23 * step, -1.0], [0.0, 0.0, 1.0]), None)
        .unwrap()
        .unwrap();
    trial.run("a bounce", || scene.bounce_origin(&hit, hit.side()));
    trial.run("a visibility map", || {
        let camera = Camera::perspective([0.3, 0.2, 3.0], [-0.1, -0.1, -1.0], [0.0, 1.0, 0.0], 1.0, 1.5);
        few.visibility_map(&camera, None, &MapOptions::new())
    });
}

fn point_sets(trial: &mut impl Trial, plane: &[[f64; 2]], wide: &[[f64; 5]]) {
    trial.run("a point set", || {
        let mut set = PointSet::new(2)?;
        set.insert(Points::new(&plane[..440]))?;
        set.set_memory_budget(2)?;
        set.insert(Points::new(&plane[440..]))?;
        set.remove(&[1, 2, 3])?;
        let (set, lasso) = (set.try_clone()?, PointRange::ConvexPolygon(&plane[..20]));
        Ok((
            set.sum(&lasso)?,
            set.any(&lasso)?,
            set.count(&PointRange::Simplex(plane[..2].as_flattened()))?,
            set.point(9)?,
        ))
    });
    let mut set = PointSet::new(5).unwrap();
    set.insert(Points::new(wide)).unwrap();
    trial.run("a simplex in 5D", || set.report(&PointRange::Simplex(wide[..6].as_flattened())));
    trial.run("a spanning path", || {
        let mut path = SpanningPath::new(2)?;
        path.insert(Points::new(&plane[..60]))?;
        Ok((path.order()?, path.crossed_edges(&Hyperplane::Through(plane[..2].as_flattened()))?))
    });
    let few = Points::new(&plane[..30]);
    trial.run("stabbing", || {
        Ok((simple_spanning_path(few)?, stabbing_number(few, 1)?, estimate_stabbing_number(few, 5)?))
    });
}

fn regions(trial: &mut impl Trial, points: &[[f64; 2]]) {
    let heights: Vec<_> = points[..50].iter().map(|point| point[0]).collect();
    let build = || Regions::new(Polygons::triangles(points).heights(&heights).weights(&heights));
    let (all, one) = (build().unwrap(), Regions::new(Polygons::triangles(&points[..3])).unwrap());
    trial.run("a build of regions", || build()?.report(points[0]));
    trial.run("regions", || {
        let [x, y] = points[5];
        let folds = (
            all.locate([x, y])?,
            all.count([x, y])?,
            all.sum([x, y])?,
            all.top([x, y])?,
            all.above([x, y, x])?,
        );
        let collisions = (all.collision(&one, points[9])?, all.colliders(&one, points[9])?);
        let filtered = all.filtered(&raystab::Filter::new().layers(1))?.report([x, y])?;
        Ok((folds, all.first_exit([x, y], [1.0, 0.7])?, collisions, filtered))
    });
}

fn hulls(trial: &mut impl Trial, points: &[[f64; 2]]) {
    trial.run("hulls", || {
        let path = PathHulls::new(points)?;
        let (hull, other) = (path.hull(3, 190)?, Hull::of_points(&[[1.0, 1.1], [2.0, 1.3]])?);
        let alone = (
            hull.extreme([0.3, 0.7])?,
            hull.contains(points[0])?,
            hull.tangents([3.0, 0.1])?,
            hull.corners()?,
        );
        Ok((alone, hull.crossings(points[0], [3.0, 0.1])?, hull.meets(&other), hull.common_tangents(&other)))
    });
}

fn boxes(trial: &mut impl Trial) {
    let wall = |number: u32| f32::from_bits(if number < 40 { number } else { number << 22 });
    let intervals: Vec<_> = (0..90).map(|number| [[wall(number)], [wall(number + 1)]]).collect();
    let rectangles: Vec<_> = intervals.iter().map(|&[[low], [high]]| [low, 0.0, high, 1.0, high]).collect();
    trial.run("boxes", || {
        let (mut index, mut ids) = (BoxIndex::<f32, 1>::new()?, [0; 2]);
        index.insert(&intervals[..80], None)?;
        index.replace(&[70], &intervals[80..], None)?;
        BoxStack::new(&[&index, &index.try_clone()?])?.locate([wall(7)], &mut ids)?;
        Ok((ids, index.locate([wall(3)])?, index.corners(3)?, index.ids()?))
    });
    trial.run("platforms", || {
        let platforms = Platforms::new(&rectangles)?;
        Ok((platforms.above([wall(5), 0.5, 0.0])?, platforms.below([wall(5), 0.5, 1.0])?))
    });
}
