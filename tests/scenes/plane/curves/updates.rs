//! A scene of curves that has changed answers as a new one does.

use raystab::{Geometry2, Primitive2, Selection, Window};

use super::rays::check_queries;
use super::{Builder, Scene, builder_of, landmarks, random_curve, sample};
use crate::host::{failing_allocation, in_hostile_state};
use crate::random::{Dice, Style};

#[test]
fn updates_match_a_new_scene() {
    for (style, is_long) in [
        (Style::Short, false),
        (Style::Uniform, true),
        (Style::Grid, true),
        (Style::Far, false),
        (Style::Hatch, true),
    ] {
        let ((mut curves, _), mut dice) = (sample(style, 100, 0), Dice::new(style, 1));
        let (mut builder, marks) = (builder_of(&curves), landmarks(&curves, &mut dice));
        if is_long {
            builder.treat_all_as_long();
        }
        let mut scene = builder.build().unwrap();
        for step in 100..1500 {
            let place = dice.rng.usize(..curves.len());
            let id = curves[place].id;
            match dice.rng.u8(..8) {
                0 | 1 => {
                    let layers = std::mem::replace(&mut curves[place], random_curve(&mut dice, id)).layers;
                    curves[place].layers = layers;
                    in_hostile_state(|| scene.move_to(curves[place].geometry())).unwrap();
                }
                2 => {
                    curves[place].layers = dice.rng.u32(..8);
                    scene.set_layers(&[id], curves[place].layers).unwrap();
                }
                choice if (choice == 3) == (step < 900) && curves.len() > 1 => {
                    scene.remove(&[curves.swap_remove(place).id]).unwrap()
                }
                _ => {
                    curves.push(random_curve(&mut dice, step));
                    scene.insert(curves.last().unwrap().geometry()).unwrap();
                    scene.set_colours(&[step], &[step / 3]).unwrap();
                }
            }
            if step % 100 == 99 {
                scene.assert_sound();
                let (fresh, ray) = (builder_of(&curves).build().unwrap(), dice.ray(&marks));
                check_queries(&[scene.clone()], &fresh.all_hits(&ray, None).unwrap(), &ray, step as usize);
                let window = Window::triangle([(); 3].map(|()| dice.point())).unwrap();
                assert_eq!(
                    scene.select(&window, Selection::Meeting, None),
                    fresh.select(&window, Selection::Meeting, None)
                );
                assert!(curves.iter().all(|curve| scene.primitive(curve.id) == fresh.primitive(curve.id)));
            }
        }
    }
}

#[test]
fn an_update_without_memory_changes_nothing() {
    let mut rng = fastrand::Rng::with_seed(1);
    let arcs: Vec<[f64; 5]> = (0..900).map(|_| [(); 5].map(|()| rng.f64())).collect();
    let (mut builder, ray) = (Builder::new(), raystab::Ray2::new([0.0, 0.4], [1.0, 0.2]));
    builder.add(Geometry2::bulge_arcs(&arcs[..600])).unwrap();
    let (start, circles) = (builder.build().unwrap(), [[0.5; 3]; 500]);
    type Update<'a> = &'a dyn Fn(&mut Scene) -> raystab::Result<()>;
    let updates: [Update; 4] = [
        &|scene| scene.insert(Geometry2::bulge_arcs(&arcs[600..])).map(drop),
        &|scene| scene.move_to(Geometry2::circles(&circles).first_id(50)),
        &|scene| scene.move_to(Geometry2::circles(&circles[..40]).first_id(550)),
        &|scene| scene.set_colours(&[1, 599], &[7]),
    ];
    let state = |scene: &Scene| (scene.all_hits(&ray, None), scene.colours_met(&ray, None), scene.size());
    for update in updates {
        let mut done = start.clone();
        update(&mut done).unwrap();
        for number in (0..15).chain((15..).step_by(17)) {
            let mut scene = start.clone();
            let (result, failed) = failing_allocation(number, || update(&mut scene));
            scene.assert_sound();
            assert!(state(&scene) == state(if result.is_ok() { &done } else { &start }));
            if !failed {
                break;
            }
        }
    }
}

#[test]
fn primitives_come_back_as_they_were_given() {
    let (mut builder, ends) = (Builder::new(), [[1.0, 2.0], [3.0, 4.0]]);
    builder.add(Geometry2::half_lines(&ends)).unwrap();
    builder.add(Geometry2::circles(&[[1f32, 2.0, 3.0]])).unwrap();
    builder.add(Geometry2::beziers(2, &ends).indexed(&[1u16, 0, 1])).unwrap();
    let (scene, mut points) = (builder.build().unwrap(), [[0.0; 2]; 9]);
    points[..3].copy_from_slice(&[ends[1], ends[0], ends[1]]);
    let expected = [
        Primitive2::HalfLine(ends),
        Primitive2::Circle([1.0, 2.0, 3.0]),
        Primitive2::Bezier { degree: 2, points },
    ];
    assert_eq!([0, 1, 2].map(|id| scene.primitive(id).unwrap()), expected);
}
