//! Scenes that change.

use raystab::{ErrorKind, Query, SimdLevel};

use super::check::{check_ray, geometry_of};
use super::closest::check_closest;
use super::limits::{mean_work, scattered};
use super::{Builder, Corners, D, NAME, Primitive, Scene, plain_rays, sample, scene_of, separate};
use crate::host::{failing_allocation, in_hostile_state};
use crate::random::{Dice, STYLES, Style};
use crate::refusal::assert_refused;

/// A scene, and a plain list of what it should hold.
struct Model {
    scene: Scene,
    primitives: Vec<Primitive>,
    next_id: u32,
    dice: Dice<D>,
}

impl Model {
    /// The places of some different primitives in the list: its last ones, after a shuffle.
    fn pick(&mut self, most: usize) -> std::ops::Range<usize> {
        self.dice.rng.shuffle(&mut self.primitives);
        self.primitives.len().saturating_sub(self.dice.rng.usize(1..=most))..self.primitives.len()
    }

    fn update(&mut self, most: usize, is_growing: bool) {
        let places = self.pick(most);
        let ids: Vec<_> = self.primitives[places.clone()].iter().map(|each| each.id).collect();
        let fresh: Vec<Corners> = (0..places.len().max(1)).map(|_| self.dice.corners()).collect();
        let (layers, Model { scene, primitives, next_id, dice }) = (self.dice.rng.u32(..8), self);
        match dice.rng.u8(..8) {
            0 | 1 => {
                scene.move_to(separate(&fresh[..ids.len()]).ids(&ids)).unwrap();
                for (each, corners) in primitives[places].iter_mut().zip(fresh) {
                    *each = Primitive::new(each.id, each.layers, corners, 2);
                }
            }
            2 => {
                scene.set_layers(&ids, layers).unwrap();
                primitives[places].iter_mut().for_each(|each| each.layers = layers);
            }
            // The id is given again, in the plane perhaps to a line.
            3 if !ids.is_empty() => {
                let ends = if D == 2 && fresh[0][0] != fresh[0][1] { dice.rng.usize(..3) } else { 2 };
                primitives[places.start] = Primitive::new(ids[0], layers, fresh[0], ends);
                in_hostile_state(|| scene.remove(&ids[..1])).unwrap();
                assert_eq!(
                    in_hostile_state(|| scene.insert(geometry_of(&primitives[places.start]))),
                    Ok(ids[0])
                );
            }
            choice if (choice > 4) == is_growing => {
                assert_eq!(scene.insert(separate(&fresh).layers(layers)), Ok(*next_id));
                primitives
                    .extend((*next_id..).zip(&fresh).map(|(id, &each)| Primitive::new(id, layers, each, 2)));
                *next_id += fresh.len() as u32;
            }
            _ => {
                scene.remove(&ids).unwrap();
                primitives.truncate(places.start);
            }
        }
    }

    fn check(&mut self, round: usize) {
        self.scene.assert_sound();
        let mut ids: Vec<_> = self.primitives.iter().map(|each| each.id).collect();
        ids.sort_unstable();
        assert_eq!(self.scene.ids(), Ok(ids));
        assert!(self.primitives.iter().all(|each| self.scene.layers(each.id) == Ok(each.layers)));
        let corners: Vec<_> = self.primitives.iter().map(|each| each.corners).collect();
        let (ray, scenes) = (self.dice.ray(&corners), std::slice::from_ref(&self.scene));
        check_ray(scenes, &self.primitives, &ray, round);
        check_closest(scenes, &self.primitives, ray.origin, round);
    }
}

#[test]
fn any_mix_of_updates_matches_the_oracle() {
    let levels: Vec<_> = SimdLevel::supported().collect();
    for (number, style) in STYLES.into_iter().chain(STYLES).enumerate() {
        let mut builder = Builder::new();
        builder.set_simd_level(levels[number % levels.len()]).unwrap();
        builder.set_memory_budget([1, 2, 5][number % 3]).unwrap();
        if number >= STYLES.len() {
            builder.treat_all_as_long();
        }
        let dice = Dice::new(style, number as u64);
        let mut model = Model { scene: builder.build().unwrap(), primitives: Vec::new(), next_id: 0, dice };
        for round in 0..400 {
            model.update(if round % 50 == 49 { 200 } else { 12 }, round < 250);
            if round % 20 == 0 {
                model.scene = model.scene.clone();
                model.check(round / 20);
            }
        }
    }
}

#[test]
fn churn_keeps_work_and_memory_near_a_fresh_build() {
    let rays: Vec<_> = plain_rays(Style::Short, 300).iter().map(|ray| ray.range(0.0, 1.0)).collect();
    for (is_long, is_sorted) in [(false, false), (false, true), (true, false), (true, true)] {
        let count = if is_long { 5000 } else { 20_000 };
        let generation = |seed: usize| {
            let mut all =
                if is_long { sample(Style::Hatch, count, 0).0 } else { scattered(count + seed, 0.0) };
            fastrand::Rng::with_seed(seed as u64).shuffle(&mut all);
            all.truncate(count);
            if is_sorted {
                all.sort_by(|a, b| a[0][0].total_cmp(&b[0][0]));
            }
            all
        };
        // It starts empty, so it has to find out by itself that its primitives are long.
        let mut scene = scene_of(&[]);
        for (id, corners) in (0..).zip((0..3).flat_map(generation)) {
            assert_eq!(scene.insert(separate(&corners)), Ok(id));
            scene.remove(id.checked_sub(count as u32).as_slice()).unwrap();
        }
        scene.assert_sound();
        let fresh = scene_of(&generation(2));
        for query in [Query::FirstHit, Query::Count] {
            let ratio = mean_work(&scene, query, &rays) / mean_work(&fresh, query, &rays);
            assert!(ratio < 1.8, "long {is_long}, sorted {is_sorted}: {query:?} costs {ratio} times as much");
        }
        assert!(scene.bytes() < 2 * fresh.bytes(), "{} against {}", scene.bytes(), fresh.bytes());

        scene.remove(&scene.ids().unwrap()[..count - count / 10]).unwrap();
        scene.assert_sound();
        assert!(scene.bytes() < fresh.bytes() / 3, "{} against {}", scene.bytes(), fresh.bytes());
    }
}

#[test]
fn a_tight_cluster_among_others_can_come_and_go() {
    let mut corners = scattered(3000, 0.0);
    corners.extend(scattered(1500, 0.0).iter().map(|each| each.map(|point| point.map(|x| 0.3 + 1e-9 * x))));
    let mut scene = scene_of(&corners);
    for (id, each) in (0..).zip(&corners).skip(2000) {
        scene.remove(&[id]).unwrap();
        scene.insert(separate(each).first_id(id)).unwrap();
    }
    scene.assert_sound();
    let fresh = scene_of(&corners);
    for pair in corners[4400..].windows(2) {
        let ray = raystab::Ray::through(pair[0][0], pair[1][1]);
        assert_eq!(scene.all_hits(&ray, None), fresh.all_hits(&ray, None));
    }
}

#[test]
fn a_refused_update_changes_nothing() {
    let (corners, rays) = sample(Style::Uniform, 40, 30);
    let mut scene = scene_of(&corners);
    scene.remove(&[7]).unwrap();
    let (before, mut bad) = (scene.clone(), corners[..3].to_vec());
    bad[2][0][0] = f64::NAN;
    let (nan, unknown) = (format!("{NAME} 2: x0 is NaN"), format!("id 7 names no {NAME}"));
    assert_refused(scene.insert(separate(&bad)), ErrorKind::InvalidArgument, &nan);
    assert_refused(scene.move_to(separate(&bad).first_id(10)), ErrorKind::InvalidArgument, &nan);
    assert_refused(scene.move_to(separate(&bad[..2])), ErrorKind::InvalidArgument, "neither ids nor");
    assert_refused(scene.move_to(separate(&bad[..2]).first_id(6)), ErrorKind::InvalidId, &unknown);
    assert_refused(scene.insert(separate(&bad[..2]).first_id(7)), ErrorKind::InvalidId, "id 8 is in use");
    assert_refused(scene.remove(&[1, 7]), ErrorKind::InvalidId, &unknown);
    assert_refused(scene.remove(&[1, 2, 1]), ErrorKind::InvalidId, "id 1 is given twice");
    assert_refused(scene.set_layers(&[1, 7], 0), ErrorKind::InvalidId, &unknown);
    assert_refused(scene.primitive(7), ErrorKind::InvalidId, &unknown);
    assert!(scene.contains(1) && !scene.contains(7) && scene.layers(1) == Ok(1));
    assert!(rays.iter().all(|ray| scene.all_hits(ray, None) == before.all_hits(ray, None)));
    assert_eq!(scene.insert(separate(&bad[..1])), Ok(40));
}

#[test]
fn an_update_that_runs_out_of_memory_happens_whole_or_not_at_all() {
    let ids: Vec<u32> = (0..1500).collect();
    for (style, count) in [(Style::Short, 300), (Style::Hatch, 300), (Style::Short, 1500)] {
        let (corners, rays) = sample(style, 3000, 3);
        let (start, fresh) = (scene_of(&corners[..1500]), separate(&corners[1500..][..count]));
        type Update<'a> = &'a dyn Fn(&mut Scene) -> raystab::Result<()>;
        let updates: [Update; 4] = [
            &|scene| scene.insert(fresh).map(drop),
            &|scene| scene.move_to(fresh.first_id(0)),
            &|scene| scene.remove(&ids[..count]),
            &|scene| scene.set_layers(&ids[..count], 6),
        ];
        let state = |scene: &Scene| {
            (
                scene.ids(),
                scene.layers(0),
                rays.iter().map(|ray| scene.all_hits(ray, None)).collect::<Vec<_>>(),
            )
        };
        for update in updates {
            let mut done = start.clone();
            update(&mut done).unwrap();
            for number in (0..20).chain((20..).step_by(13)) {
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
}
