//! Point sets and box indexes.

use std::ptr::null;

use raystab::{NO_ID, PointRange};

use crate::point_oracle::is_in_range;
use crate::{Input, Pointer, are_valid, at, c, out};

pub fn point_set(input: &mut Input) {
    let (dimension, mut set, mut live) =
        (usize::from(input.byte() % 3 + 2), null::<u8>(), Vec::<(u32, Vec<f64>)>::new());
    c!("raystab_point_set_new", dimension => u32, out(&mut set) => Pointer);
    while input.goes_on() {
        let (action, count) = (input.byte() % 6, usize::from(input.byte()));
        let mut numbers = |count: usize| (0..count).map(|_| input.number()).collect::<Vec<_>>();
        match action {
            0 | 1 => {
                let (given, mut points, mut first) = (numbers(count % 40 * dimension), [0u64; 7], 0u32);
                c!("raystab_points_init", out(&mut points) => Pointer, dimension => u32, at(&given[..]) => Pointer, count % 40 => usize);
                let status = c!("raystab_point_set_insert", set => Pointer, at(&points) => Pointer, out(&mut first) => Pointer);
                assert_eq!(status == 0, are_valid(&given));
                live.extend((first..).zip(given.chunks(dimension).map(Vec::from)).filter(|_| status == 0));
            }
            2 if !live.is_empty() => {
                let (id, _) = live.swap_remove(count % live.len());
                assert_eq!(c!("raystab_point_set_remove", set => Pointer, at(&id) => Pointer, 1 => usize), 0);
            }
            _ => {
                let (kind, given) = if action % 2 == 0 {
                    (1, numbers((count % 3 + 1) * (dimension + 1)))
                } else {
                    (2, numbers((count % (dimension + 1) + 1) * dimension))
                };
                let (native, mut found) = ([kind, at(&given[..]) as usize, given.len()], 0u64);
                let status = c!("raystab_point_set_count", set => Pointer, at(&native) => Pointer, out(&mut found) => Pointer);
                if are_valid(&given) {
                    let range =
                        if kind == 1 { PointRange::HalfSpaces(&given) } else { PointRange::Simplex(&given) };
                    assert_eq!(
                        (status, found as usize),
                        (0, live.iter().filter(|each| is_in_range(&range, &each.1)).count()),
                        "{range:?}"
                    );
                }
            }
        }
    }
    c!("raystab_point_set_free", set => Pointer);
}

pub fn boxes(input: &mut Input) {
    let (mut index, mut live) = (null::<u8>(), Vec::<(u32, [[f64; 2]; 2])>::new());
    c!("raystab_box_index_new", 2 => u32, 1 => u32, out(&mut index) => Pointer);
    let overlap = |[a, b]: &[[f64; 2]; 2], [c, d]: &[[f64; 2]; 2]| {
        (0..2).all(|axis| a[axis].max(c[axis]) < b[axis].min(d[axis]))
    };
    while input.goes_on() {
        let (removed, new, mut id) = (usize::from(input.byte()), [input.point::<2>(), input.point()], 0u32);
        let gone: Vec<_> = live.get(removed).map(|each| each.0).into_iter().collect();
        let fits = are_valid(new.as_flattened())
            && (0..2).all(|axis| new[0][axis] <= new[1][axis])
            && !live.iter().any(|(id, old)| !gone.contains(id) && overlap(old, &new));
        let status = c!("raystab_box_index_replace", index => Pointer, at(&gone[..]) => Pointer, gone.len() => usize, at(&new) => Pointer, 1 => usize, 0 => usize, null::<u8>() => Pointer, out(&mut id) => Pointer);
        assert_eq!(status == 0, fits, "{new:?}");
        if fits {
            live.retain(|each| !gone.contains(&each.0));
            live.push((id, new));
        }
        for point in new.iter().filter(|point| are_valid(*point)) {
            c!("raystab_box_index_locate", index => Pointer, at(point) => Pointer, out(&mut id) => Pointer);
            let holder = live
                .iter()
                .find(|(_, [low, high])| (0..2).all(|axis| (low[axis]..high[axis]).contains(&point[axis])));
            assert_eq!(id, holder.map_or(NO_ID, |each| each.0), "{point:?}");
        }
    }
    c!("raystab_box_index_free", index => Pointer);
}
