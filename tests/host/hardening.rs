//! Requests that no host should make, and faults that none should meet.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use raystab::*;

use crate::common::refusal::assert_refused;

#[test]
fn a_request_for_any_number_of_threads_starts_few() {
    let (threads, count) = (Mutex::new(HashSet::new()), 256 * 400);
    // The first query of each thread's share takes long enough for all the others to start.
    let note = |&number: &usize| {
        if number % 256 == 0 && threads.lock().unwrap().insert(std::thread::current().id()) {
            std::thread::sleep(std::time::Duration::from_millis(200));
        }
        Ok(())
    };
    batch(&Vec::from_iter(0..count), u32::MAX, &mut vec![(); count], note).unwrap();
    let cores = std::thread::available_parallelism().unwrap().get();
    assert!((2..=cores.max(64)).contains(&threads.into_inner().unwrap().len()));
}

unsafe extern "C" {
    fn raystab_scene2_size(scene: *const std::ffi::c_void, out: *mut usize) -> i32;
    safe fn raystab_status_name(status: i32) -> *const std::ffi::c_char;
}

#[test]
fn a_handle_whose_update_panicked_refuses_every_call() {
    let mut builder = Scene2Builder::new();
    builder.add(Geometry2::segments(&[[0.0, 1.0], [2.0, 1.0]])).unwrap();
    let (mut scene, ray) = (builder.build().unwrap(), Ray2::new([1.0, 0.0], [0.0, 1.0]));
    // SAFETY: the C handle is a `Scene2` and nothing else.
    let status_of_size =
        |scene: &Scene2| unsafe { raystab_scene2_size(std::ptr::from_ref(scene).cast(), &mut 0) };

    assert_refused(scene.remove(&[9]), ErrorKind::InvalidId, "id 9");
    assert_eq!((scene.count(&ray, None), status_of_size(&scene)), (Ok(1), 0));

    assert!(catch_unwind(AssertUnwindSafe(|| scene.panic_in_update())).is_err());
    let cause = "an earlier update";
    assert_refused(scene.first_hit(&ray, None), ErrorKind::Internal, cause);
    assert_refused(scene.count_batch(&[ray], None, 1, &mut [0]), ErrorKind::Internal, cause);
    assert_refused(scene.visibility_polygon(&Sight::new([1.0, 0.0]), None), ErrorKind::Internal, cause);
    assert_refused(scene.try_clone(), ErrorKind::Internal, cause);
    assert_refused(scene.remove(&[0]), ErrorKind::Internal, cause);
    assert_eq!(status_of_size(&scene), 6);
}

#[test]
fn every_status_of_the_header_has_its_name() {
    let words =
        include_str!("../../include/raystab.h").lines().map(|line| line.split(' ').collect::<Vec<_>>());
    let statuses: Vec<_> =
        words.filter(|words| words[0] == "#define" && words[1].starts_with("RAYSTAB_ERROR_")).collect();
    assert!(statuses.len() >= 7);
    for words in statuses {
        // SAFETY: a name is a static string.
        let name = unsafe { std::ffi::CStr::from_ptr(raystab_status_name(words[2].parse().unwrap())) };
        assert_eq!(name.to_str(), Ok(words[1]));
    }
}

#[test]
fn a_mask_of_all_ones_is_like_no_filter() {
    let mut builder = Scene2Builder::new();
    builder.add(Geometry2::segments(&[[0.0, 1.0], [2.0, 1.0]]).layers(0)).unwrap();
    let (scene, ray) = (builder.build().unwrap(), Ray2::new([1.0, 0.0], [0.0, 1.0]));
    let count = |mask: u32| scene.count(&ray, Some(&Filter::new().layers(mask))).unwrap();
    assert_eq!((scene.count(&ray, None), count(u32::MAX), count(u32::MAX >> 1)), (Ok(1), 1, 0));
}
