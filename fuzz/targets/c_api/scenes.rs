//! Scenes of both dimensions.

use std::array::from_fn;
use std::ptr::null;

use raystab::{NO_ID, Ray, RayFlags};

use crate::oracle::{Primitive, meetings, squared_distance};
use crate::{Input, Pointer, are_valid, at, c, out};

/// Calls the function of the dimension `D`.
macro_rules! scene {
    ($verb:literal $(, $argument:expr => $kind:ty)*) => {
        match D {
            2 => c!(concat!("raystab_scene2_", $verb) $(, $argument => $kind)*),
            _ => c!(concat!("raystab_scene3_", $verb) $(, $argument => $kind)*),
        }
    };
}

/// `raystab_geometry`.
#[repr(C)]
struct Geometry {
    size_kind_and_types: [u32; 4],
    vertices: Pointer,
    count_and_stride: [usize; 2],
    indices_ids_and_layers: [usize; 4],
    layers: u32,
    first_id: u32,
}

fn geometry<const D: usize>(corners: &[[[f64; D]; D]], ends: usize, layers: u32, first_id: u32) -> Geometry {
    let size_kind_and_types = [size_of::<Geometry>() as u32, if D == 3 { 4 } else { [5, 6, 1][ends] }, 1, 3];
    Geometry {
        size_kind_and_types,
        vertices: at(corners),
        count_and_stride: [D * corners.len(), 0],
        indices_ids_and_layers: [0; 4],
        layers,
        first_id,
    }
}

/// The id and `t` of each hit in an array of them.
fn hits_in<const D: usize>(words: &[u64]) -> impl Iterator<Item = (u32, f64)> {
    words
        .chunks_exact(if D == 2 { 7 } else { WORDS })
        .map(|hit| (hit[hit.len() - 1] as u32, f64::from_bits(hit[0])))
}

const WORDS: usize = 10;

/// The layer of primitives that only make the trees large. No query sees them.
const CLUTTER: u32 = 1 << 31;

fn check_ray<const D: usize>(scene: Pointer, live: &[Primitive<D>], input: &mut Input) {
    let mut bound = |usual: f64| {
        [usual, -f64::INFINITY, f64::INFINITY, 1.0, 0.5, usual, usual, f64::NAN]
            [usize::from(input.byte() % 8)]
    };
    let (t_min, t_max) = (bound(0.0), bound(f64::INFINITY));
    let (flags, ignore) = (RayFlags::from_bits_truncate(input.byte().into()), input.byte().into());
    let ray = Ray { origin: input.point::<D>(), direction: input.point(), t_min, t_max, flags, ignore };
    let layers = u32::from(input.byte() % 3 + 1);
    let filter: [u64; 5] = [40 | u64::from(layers) << 32, 0, 0, 0, 0];
    let (mut count, mut written, mut hits, mut firsts) =
        (0u64, 0usize, [0u64; 4 * WORDS], [0u64; 32 * WORDS]);
    let statuses = [
        scene!("count", scene => Pointer, at(&ray) => Pointer, at(&filter) => Pointer, out(&mut count) => Pointer),
        scene!("hits", scene => Pointer, at(&ray) => Pointer, at(&filter) => Pointer, out(&mut hits) => Pointer, 4 => usize, out(&mut written) => Pointer),
        scene!("first_hit_batch", scene => Pointer, at(&[ray; 32]) => Pointer, 32 => usize, at(&filter) => Pointer, 1 => u32, out(&mut firsts) => Pointer),
        scene!("first_hit", scene => Pointer, at(&ray) => Pointer, at(&filter) => Pointer, out(&mut firsts) => Pointer),
    ];
    let is_valid = are_valid(&ray.origin) && are_valid(&ray.direction) && !t_min.is_nan() && !t_max.is_nan();
    assert_eq!(statuses.map(|status| status == 0), [is_valid; 4]);
    if !is_valid {
        return;
    }
    let seen: Vec<_> = live.iter().filter(|each| each.layers & layers != 0).cloned().collect();
    let expected = meetings(&seen, &ray);
    assert_eq!((count as usize, written), (expected.len(), expected.len().min(4)), "{ray:?}");
    for ((id, t), meeting) in hits_in::<D>(&hits).zip(&expected).take(written) {
        let exact = meeting.t.rounded();
        assert!(
            id == meeting.primitive.id
                && (t == exact || (t - exact).abs() <= 1e-12 * exact.abs().min(1e308) + 1e-300),
            "{ray:?}"
        );
    }
    let first = hits_in::<D>(&hits).next().filter(|_| written > 0).unwrap_or((NO_ID, f64::INFINITY));
    assert!(hits_in::<D>(&firsts).take(32).all(|each| each == first), "{ray:?}");

    scene!("closest_point", scene => Pointer, at(&ray.origin) => Pointer, f64::INFINITY => f64, at(&filter) => Pointer, out(&mut hits) => Pointer);
    let nearest = seen.iter().map(|each| (squared_distance(each, &ray.origin), each.id)).min();
    assert_eq!(
        hits_in::<D>(&hits).next().unwrap().0,
        nearest.map_or(NO_ID, |each| each.1),
        "{:?}",
        ray.origin
    );
}

pub fn run<const D: usize>(input: &mut Input) {
    let (mut builder, mut scene, mut live) = (null::<u8>(), null::<u8>(), Vec::<Primitive<D>>::new());
    scene!("builder_new", out(&mut builder) => Pointer);
    // Not every machine has every level.
    scene!("builder_set_simd_level", builder => Pointer, input.byte() % 4 => u32);
    let (clutter, reach) = (
        [0, 0, 0, 0, 20, 40, 300, 14_000 / (D - 1)][usize::from(input.byte() % 8)],
        [0.02, 0.02, 9.0][usize::from(input.byte() % 3)],
    );
    let place = |number: usize, corner: usize, axis: usize| {
        ((number * (7919 + 104 * axis)) % 997) as f64 / 99.0 - 5.0
            + reach * ((number * (corner + 1) * (axis + 2)) % 5) as f64 / 5.0
    };
    let far: Vec<_> = (0..clutter)
        .map(|number| from_fn(|corner| from_fn(|axis| place(number, corner, axis) * input.scale)))
        .collect();
    scene!("builder_add", builder => Pointer, at(&geometry::<D>(&far, 2, CLUTTER, 1000)) => Pointer, null::<u8>() => Pointer);
    assert_eq!(scene!("builder_build", builder => Pointer, out(&mut scene) => Pointer), 0);
    scene!("builder_free", builder => Pointer);

    while input.goes_on() {
        let (action, id, layers) =
            (input.byte() % 8, u32::from(input.byte() % 64), u32::from(input.byte() % 4));
        let (place, ends) = (
            live.iter().position(|each| each.id == id),
            if D == 2 { usize::from(input.byte() % 8).min(2) } else { 2 },
        );
        let (status, should_succeed) = match action {
            0..4 => {
                let corners: [[f64; D]; D] = from_fn(|_| input.point());
                let is_good = are_valid(corners.as_flattened()) && (ends == 2 || corners[0] != corners[1]);
                let (held, is_move) = ([corners], action == 0);
                let given = geometry(&held, ends, layers, id);
                let status = match is_move {
                    true => scene!("move", scene => Pointer, at(&given) => Pointer),
                    false => {
                        scene!("insert", scene => Pointer, at(&given) => Pointer, null::<u8>() => Pointer)
                    }
                };
                if status == 0 {
                    let layers = place.map_or(layers, |place| live.swap_remove(place).layers);
                    live.push(Primitive::new(id, layers, corners, ends));
                }
                (status, is_good && is_move == place.is_some())
            }
            4 => (
                scene!("remove", scene => Pointer, at(&id) => Pointer, 1 => usize),
                place.map(|place| live.swap_remove(place)).is_some(),
            ),
            5 => (
                scene!("set_layers", scene => Pointer, at(&id) => Pointer, 1 => usize, layers => u32),
                place.map(|place| live[place].layers = layers).is_some(),
            ),
            _ => {
                check_ray(scene, &live, input);
                (0, true)
            }
        };
        assert!((status == 0) == should_succeed && status != 6, "action {action} has status {status}");
    }
    scene!("free", scene => Pointer);
}
