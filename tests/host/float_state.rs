//! The host's floating-point state changes no answer, and is what callbacks and the caller see.

use std::collections::HashSet;
use std::fmt::Debug;
use std::sync::{Barrier, Mutex};

use raystab::*;

use crate::common::host::{float_modes, in_hostile_state};
use crate::jobs::{Trial, run_all};

struct Hostile;

impl Trial for Hostile {
    fn run<T: Debug>(&mut self, name: &str, job: impl Fn() -> Result<T>) {
        let expected = format!("{:?}", job().unwrap());
        for _ in 0..4 {
            assert_eq!(format!("{:?}", in_hostile_state(&job).unwrap()), expected, "{name}");
        }
    }
}

#[test]
fn every_job_gives_the_same_bits_in_any_state() {
    run_all(&mut Hostile);
}

fn slope() -> Scene3 {
    let mut builder = Scene3Builder::new();
    builder.add(Geometry3::triangles(&[[0.0, 0.0, 0.1], [9.0, 0.0, 0.3], [0.0, 9.0, 0.7]])).unwrap();
    builder.build().unwrap()
}

#[test]
fn workers_compute_in_the_default_state_and_call_back_in_the_hosts() {
    let scene = slope();
    let rays: Vec<_> =
        (1..=512).map(|k| Ray3::new([f64::from(k) / 300.0, 1.1, 5.0], [0.1, 0.3, -1.0])).collect();
    let (mut expected, mut hits) = (vec![Hit::BAD; rays.len()], vec![Hit::BAD; rays.len()]);
    scene.first_hit_batch(&rays, None, 1, &mut expected).unwrap();

    let (seen, both_threads) = (Mutex::new(HashSet::new()), Barrier::new(2));
    let accept = |_: &Hit3| {
        // A callback may query the scene, and that call has a guard of its own.
        let inner = scene.first_hit(&rays[0], None).unwrap().unwrap();
        assert_eq!(inner.t.to_bits(), expected[0].t.to_bits());
        let is_first_call = seen.lock().unwrap().insert((std::thread::current().id(), float_modes()));
        if is_first_call {
            both_threads.wait();
        }
        true
    };
    let modes = in_hostile_state(|| {
        scene.first_hit_batch(&rays, Some(&Filter::new().accept(&accept)), 2, &mut hits).unwrap();
        float_modes()
    });
    let seen: Vec<_> = seen.lock().unwrap().iter().map(|each| each.1).collect();
    assert_eq!((hits, seen), (expected, vec![modes; 2]));
}

#[test]
fn progress_and_batch_closures_run_in_the_hosts_state() {
    let (scene, seen) = (slope(), Mutex::new(HashSet::new()));
    let camera = Camera::orthographic([1.0, 1.0, 9.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], [30.0; 2]);
    let mut out = [0; 600];
    let modes = in_hostile_state(|| {
        let progress = |_| {
            seen.lock().unwrap().insert(float_modes());
            true
        };
        scene.visibility_map(&camera, None, &MapOptions::new().progress(&progress)).unwrap();
        batch(&[(); 600], 2, &mut out, |()| Ok(float_modes())).unwrap();
        float_modes()
    });
    assert_eq!((seen.into_inner().unwrap(), out), (HashSet::from([modes]), [modes; 600]));
}

#[test]
fn the_hosts_state_is_back_after_a_callback_panics() {
    let (scene, ray) = (slope(), Ray3::new([1.0, 1.0, 5.0], [0.0, 0.0, -1.0]));
    let ask =
        || scene.first_hit(&ray, Some(&Filter::new().accept(&|_| std::panic::resume_unwind(Box::new(())))));
    assert!(in_hostile_state(|| std::panic::catch_unwind(std::panic::AssertUnwindSafe(ask)).is_err()));
}
