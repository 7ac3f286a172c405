//! Selection and clipping.

use raystab::{Filter2, Geometry2, Ray2, Selection, Stretch, Window};

use super::oracle::{Curve, Patch};
use super::{Builder, builder_of, every_variant, landmarks, sample};
use crate::algebra::{Poly, Root, Value};
use crate::host::in_hostile_state;
use crate::number::{Dyadic, dot, minus, vector};
use crate::random::{Dice, STYLES, Style};

/// Each part's rings.
struct Parts(Vec<Vec<Vec<[f64; 2]>>>);

fn edges(rings: &[Vec<[f64; 2]>]) -> impl Iterator<Item = [[f64; 2]; 2]> {
    rings.iter().flat_map(|ring| (0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()]]))
}

impl Parts {
    fn window(&self) -> Window {
        let rings = self.0.concat();
        let offsets = |sizes: Vec<usize>| {
            (0..=sizes.len()).map(|end| sizes[..end].iter().sum::<usize>() as u32).collect::<Vec<_>>()
        };
        let [ring_offsets, part_offsets] =
            [rings.iter().map(Vec::len).collect(), self.0.iter().map(Vec::len).collect()].map(offsets);
        Window::rings(&rings.concat(), &ring_offsets, Some(&part_offsets)).unwrap()
    }

    /// Counts the edges above the point.
    fn hold(&self, patch: &Patch, root: &Root) -> bool {
        self.0.iter().any(|rings| {
            let mut is_inside = false;
            for [a, b] in edges(rings).map(|ends| ends.map(|end| vector(&end))) {
                let sign = |from, direction| root.sign_of(&patch.along(from, direction));
                let (step, axes) = (minus(&b, &a), [vector(&[1.0, 0.0]), vector(&[0.0, 1.0])]);
                let left = super::oracle::left_of(&step);
                let side = sign(&a, &left);
                if side == 0 && axes.iter().all(|axis| sign(&a, axis) * sign(&b, axis) <= 0) {
                    return true;
                }
                let spans = (sign(&a, &axes[0]) < 0) != (sign(&b, &axes[0]) < 0);
                is_inside ^= spans && side * dot(&step, &axes[0]).sign() < 0;
            }
            is_inside
        })
    }

    /// The `u` of each place where the curve may enter or leave, and of one place between each two, with whether it is inside.
    fn trace(&self, curve: &Curve) -> Vec<(f64, bool)> {
        let parameter = |root: &Root| Value(root.clone(), Poly::of(&[0.0, 1.0]), Poly::of(&[1.0]));
        let places = curve.places(|patch| {
            let mut stops = patch.ends();
            for [a, b] in edges(&self.0.concat()) {
                let step = if a == b { vector(&[1.0, 0.0]) } else { minus(&vector(&b), &vector(&a)) };
                let aside = patch.along(&vector(&a), &super::oracle::left_of(&step));
                let across = [a, b].into_iter().filter(|_| aside.is_zero());
                stops.extend(
                    aside
                        .roots()
                        .into_iter()
                        .chain(across.flat_map(|end| patch.along(&vector(&end), &step).roots())),
                );
            }
            stops.sort_by(|a, b| parameter(a).compare(&parameter(b)));
            stops.dedup_by(|a, b| parameter(a).compare(&parameter(b)).is_eq());
            let gaps: Vec<Dyadic> = stops.windows(2).map(|pair| pair[0].toward(&pair[1])).collect();
            let gaps = gaps.iter().map(|gap| Some(Root::exactly(gap))).chain([None]);
            stops.into_iter().zip(gaps).flat_map(|(stop, gap)| [Some(stop), gap]).flatten().collect()
        });
        places.iter().map(|place| (curve.u_at(place), self.hold(&curve.patches[place.0], &place.1))).collect()
    }
}

fn check_stretches(curve: &Curve, trace: &[(f64, bool)], stretches: &[Stretch]) {
    let context = format_args!("{:?} {:?}: {stretches:?} against {trace:?}", curve.kind, curve.numbers);
    let is_end =
        |u: f64, stretch: &Stretch| curve.is_same_u(u, stretch.from) || curve.is_same_u(u, stretch.to);
    for &(u, is_inside) in trace {
        let is_covered = stretches.iter().any(|stretch| stretch.from < u && u < stretch.to);
        assert!(is_covered == is_inside || stretches.iter().any(|stretch| is_end(u, stretch)), "{context}");
    }
    for end in stretches.iter().flat_map(|stretch| [stretch.from, stretch.to]) {
        assert!(trace.iter().any(|&(u, is_inside)| is_inside && curve.is_same_u(u, end)), "{context}");
    }
    if curve.patches.len() == 1 {
        assert_eq!(
            stretches.len(),
            trace.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1).count(),
            "{context}"
        );
    }
}

#[test]
fn windows_match_the_oracle() {
    let mut selected = [0; 2];
    for style in STYLES.into_iter().filter(|&style| style != Style::Scales) {
        let (curves, _) = sample(style, 10, 0);
        let (scenes, mut dice) = (every_variant(&curves), Dice::new(style, 1));
        let marks = landmarks(&curves, &mut dice);
        for (number, sizes) in
            [vec![vec![3]], vec![vec![1], vec![2]], vec![vec![5, 3], vec![4]]].iter().enumerate()
        {
            let mut ring = |size: &usize| (0..*size).map(|_| dice.landmark(&marks)).collect();
            let parts = Parts(sizes.iter().map(|rings| rings.iter().map(&mut ring).collect()).collect());
            let (window, scene) = (parts.window(), &scenes[4 * number % scenes.len()]);
            let (stretches, mut expected) = (scene.clip(&window, None).unwrap(), [vec![], vec![]]);
            for curve in &curves {
                let own: Vec<_> =
                    stretches.iter().copied().filter(|stretch| stretch.id == curve.id).collect();
                let trace = parts.trace(curve);
                check_stretches(curve, &trace, &own);
                expected[0].extend(trace.iter().any(|place| place.1).then_some(curve.id));
                expected[1].extend(trace.iter().all(|place| place.1).then_some(curve.id));
            }
            for (which, selection) in [Selection::Meeting, Selection::Inside].into_iter().enumerate() {
                assert_eq!(scene.select(&window, selection, None).unwrap(), expected[which], "{window:?}");
                assert_eq!(
                    in_hostile_state(|| scenes[1].select(&window, selection, None)).unwrap(),
                    expected[which]
                );
                selected[which] += expected[which].len();
            }
        }
    }
    assert!(selected[0] > 80 && selected[1] > 3, "{selected:?}");
}

#[test]
fn a_slim_window_finds_all_in_a_large_scene() {
    let (mut rng, mut builder) = (fastrand::Rng::with_seed(1), Builder::new());
    let circles: Vec<_> = (0..40_000).map(|_| [rng.f64(), rng.f64(), 0.002 * rng.f64()]).collect();
    builder.add(Geometry2::circles(&circles)).unwrap();
    // A band about the diagonal, in enough pieces for the window to look its edges up by height.
    let side = |shift: f64| (0..=40).map(move |k| f64::from(k) / 16.0 - 0.5).map(move |x| [x, x + shift]);
    let window = Window::polygon(&side(0.125).chain(side(-0.125).rev()).collect::<Vec<_>>()).unwrap();
    for (selection, sign) in [(Selection::Meeting, 1.0), (Selection::Inside, -1.0)] {
        let holds = |[x, y, r]: [f64; 3]| (x - y).abs() < 0.125 + sign * r * 2f64.sqrt();
        let expected: Vec<_> = (0..40_000).filter(|&id| holds(circles[id as usize])).collect();
        assert_eq!(builder.build().unwrap().select(&window, selection, None), Ok(expected));
    }
}

#[test]
fn lines_are_clipped_and_layers_are_heeded() {
    let (mut builder, ends) = (builder_of(&[]), [[1.0, 1.0], [2.0, 1.0]]);
    for geometry in
        [Geometry2::lines(&ends), Geometry2::half_lines(&ends), Geometry2::segments(&ends).layers(2)]
    {
        builder.add(geometry).unwrap();
    }
    let (scene, window) = (builder.build().unwrap(), Window::rectangle([4.0, 3.0], [-1.0, 1.0]).unwrap());
    let stretches =
        [(-2.0, 3.0, 0), (0.0, 3.0, 1), (0.0, 1.0, 2)].map(|(from, to, id)| Stretch { from, to, id });
    assert_eq!(scene.clip(&window, None).unwrap(), stretches);
    assert_eq!(scene.select(&window, Selection::Inside, None), Ok(vec![2]));
    assert_eq!(scene.select(&window, Selection::Meeting, Some(&Filter2::new().layers(1))), Ok(vec![0, 1]));
    let across = Window::triangle([[-4.0, 0.0], [0.0, 0.0], [-4.0, 4.0]]).unwrap();
    assert_eq!(scene.clip(&across, None), Ok(vec![Stretch { from: -5.0, to: -2.0, id: 0 }]));
    assert_eq!(scene.count_hits(&Ray2::new([1.5, 0.0], [0.0, 1.0]), None), Ok(3));
}
