//! Which box holds a point.

use fastrand::Rng;
use raystab::{BAD_ID, BoxIndex, BoxStack, ErrorKind, MAX_HEIGHT, NO_ID};

use crate::common::host::{allocations_in, failing_allocation, in_hostile_state, on_small_stack};
use crate::common::refusal::assert_refused;
use crate::layouts::{Corners, Scaled, TOP, layout, placed, point, scale, split};

fn box_containing<T: Scaled, const D: usize>(boxes: &[Corners<T, D>], point: &[T; D]) -> Option<usize> {
    boxes.iter().position(|[low, high]| (0..D).all(|i| low[i] <= point[i] && point[i] < high[i]))
}

fn overlap<T: Scaled, const D: usize>(a: &Corners<T, D>, b: &Corners<T, D>) -> bool {
    (0..D).all(|i| [a, b].iter().all(|x| x[0][i] < a[1][i] && x[0][i] < b[1][i]))
}

fn index_of<T: Scaled, const D: usize>(boxes: &[Corners<T, D>]) -> BoxIndex<T, D> {
    let mut index = BoxIndex::new().unwrap();
    index.insert(boxes, None).unwrap();
    index
}

/// Returns how many points were in a box.
fn check<T: Scaled, const D: usize>(
    index: &BoxIndex<T, D>,
    (ranks, ids): (&[Corners<u32, D>], &[u32]),
    scale: &[T],
    rng: &mut Rng,
) -> usize {
    let (boxes, points): (_, Vec<_>) =
        (placed(ranks, scale), (0..300).map(|_| point(ranks, scale, rng)).collect());
    let expected: Vec<_> =
        points.iter().map(|point| box_containing(&boxes, point).map(|place| ids[place])).collect();
    let mut batch = vec![0; points.len()];
    on_small_stack(|| in_hostile_state(|| index.locate_batch(&points, 1, &mut batch))).unwrap();
    for ((point, &expected), id) in points.iter().zip(&expected).zip(batch) {
        assert_eq!((index.locate(*point), id), (Ok(expected), expected.unwrap_or(NO_ID)), "{point:?}");
    }
    assert_eq!(index.size(), ranks.len());
    expected.iter().flatten().count()
}

fn agrees<T: Scaled, const D: usize>() {
    let (mut rng, mut found) = (Rng::with_seed(D as u64), 0);
    for (kind, spacing, count) in (0..48).map(|k| (k % 4, k / 4 % 4, [k % 5, 40, 4000][k / 16])) {
        let (mut ranks, scale) = (layout::<D>(kind, count, &mut rng), scale::<T>(spacing, &mut rng));
        let (mut index, mut ids): (_, Vec<u32>) =
            (index_of(&placed(&ranks, &scale)), (0..ranks.len() as u32).collect());
        index.set_height(rng.u32(..=MAX_HEIGHT)).unwrap();
        found += check(&index, (&ranks, &ids), &scale, &mut rng);
        let mut gaps = Vec::new();
        for _ in 0..(2 * count).min(1500) {
            // Mostly the newest box, so that one place is refined again and again.
            let place =
                rng.usize(..=ranks.len()).max(if rng.bool() { ranks.len().saturating_sub(1) } else { 0 });
            let old = (place < ranks.len()).then(|| (ranks.swap_remove(place), ids.swap_remove(place)));
            let new = match old.and_then(|old| split(old.0, &mut rng)).filter(|_| rng.u8(..4) > 0) {
                Some(halves) => halves.to_vec(),
                None => std::mem::replace(&mut gaps, old.iter().map(|old| old.0).collect()),
            };
            let first = index.replace(old.map(|old| old.1).as_slice(), &placed(&new, &scale), None).unwrap();
            ids.extend((first..).take(new.len()));
            ranks.extend(new);
        }
        found += check(&index.try_clone().unwrap(), (&ranks, &ids), &scale, &mut rng);
    }
    assert!(found > 2000, "{found}");
}

#[test]
fn intervals_match_brute_force_before_and_after_updates() {
    agrees::<u64, 1>();
    agrees::<i32, 1>();
    agrees::<f64, 1>();
}

/// Intervals of very different lengths, which are then split, removed and put back, the longest first.
fn long_intervals_agree<T: Scaled>(spacing: usize) {
    let mut rng = Rng::with_seed(spacing as u64);
    let scale = scale::<T>(spacing, &mut rng);
    let mut ranks: Vec<Corners<u32, 1>> = (0..3000).map(|k| [[2 * k], [2 * k + 1 + k % 2]]).collect();
    ranks.extend((6000..TOP - 200).step_by(200).map(|low| [[low], [low + 199 + low / 200 % 2]]));
    let mut ids: Vec<u32> = (0..ranks.len() as u32).map(|k| k + ((k % 16 / 15) << 31)).collect();
    let mut index = BoxIndex::new().unwrap();
    index.insert(&placed(&ranks, &scale), Some(&ids)).unwrap();
    for _ in 0..6 {
        check(&index, (&ranks, &ids), &scale, &mut rng);
        for _ in 0..25 {
            let place = rng.usize(3000..ranks.len());
            let (old @ [[low], _], id) = (ranks.swap_remove(place), ids.swap_remove(place));
            let mut new = split(old, &mut rng).map_or(vec![], |halves| halves[rng.usize(..2)..].to_vec());
            new.push([[low]; 2]);
            ids.extend((index.replace(&[id], &placed(&new, &scale), None).unwrap()..).take(new.len()));
            ranks.extend(new);
        }
        let boxes = placed(&ranks[3000..], &scale);
        for point in scale[6000..].iter().step_by(5).map(|&x| [x]) {
            let expected = box_containing(&boxes, &point).map(|place| ids[3000 + place]);
            assert!(point[0] <= scale[6000] || index.locate(point) == Ok(expected), "{point:?}");
        }
    }
}

#[test]
fn long_intervals_among_short_ones_need_no_search_and_follow_updates() {
    for spacing in 0..4 {
        long_intervals_agree::<u64>(spacing);
        long_intervals_agree::<i32>(spacing);
        long_intervals_agree::<f64>(spacing);
    }
    let ends: Vec<u64> = (0..4000).chain((1..=50).map(|k| k << 30)).collect();
    let index = index_of(&ends.windows(2).map(|ends| [[ends[0]], [ends[1]]]).collect::<Vec<_>>());
    let searches = (0..1000).map(|k| index.measure([(k * 50) << 20]).unwrap().leaves).sum::<u64>();
    assert!(searches < 500, "{searches}");
}

#[test]
fn rectangles_match_brute_force_before_and_after_updates() {
    agrees::<i64, 2>();
    agrees::<u32, 2>();
    agrees::<f64, 2>();
    agrees::<f32, 2>();
}

#[test]
fn boxes_match_brute_force_before_and_after_updates() {
    agrees::<u64, 3>();
    agrees::<i32, 3>();
    agrees::<f64, 3>();
}

#[test]
fn many_boxes_merge_into_one_and_the_memory_follows() {
    let (mut rng, scale) = (Rng::with_seed(1), (0..=TOP).collect::<Vec<u32>>());
    let ranks = layout::<2>(1, 4000, &mut rng);
    let mut index = index_of(&ranks);
    let (full, mut core) = (index.bytes(), index.insert(&[[[2000; 2], [TOP - 2000; 2]]], None).unwrap());
    for turn in (10..1000).rev() {
        let merged = [[2 * turn; 2], [TOP - 2 * turn; 2]];
        core = index
            .replace(&[core, 4 * turn, 4 * turn + 1, 4 * turn + 2, 4 * turn + 3], &[merged], None)
            .unwrap();
    }
    let ids: Vec<u32> = (0..40).chain([core]).collect();
    check(&index, (&[&ranks[..40], &[[[20; 2], [TOP - 20; 2]]]].concat(), &ids), &scale, &mut rng);
    assert!(index.bytes() < full / 10);
}

#[test]
fn hashing_narrows_any_cluster_and_a_greater_height_takes_fewer_lookups_and_more_memory() {
    // Two groups of outliers push all other keys into one bucket of both tables.
    let boundaries: Vec<u64> = (0..60_000u64)
        .map(|k| k * k / 64 + 2 * k + [0, 1 << 44, 1 << 62][k.saturating_sub(59_700) as usize / 100])
        .collect();
    let mut index = index_of(&boundaries.windows(2).map(|ends| [[ends[0]], [ends[1]]]).collect::<Vec<_>>());
    let costs = [(1, 64), (2, 16), (4, 8), (7, 7)].map(|(height, lookups)| {
        index.set_height(height).unwrap();
        let each = boundaries.iter().step_by(7).map(|&boundary| index.measure([boundary + 1]).unwrap());
        let most =
            each.map(|work| (work.nodes, work.primitives)).fold((0, 0), |a, b| (a.0.max(b.0), a.1.max(b.1)));
        assert!(most.0 > 3 && most.0 <= 3 + lookups && most.1 <= 16, "height {height}: {most:?}");
        (most.0, index.bytes())
    });
    assert!(costs[3].0 <= costs[0].0 && costs[3].1 > costs[0].1, "{costs:?}");
}

fn refuses_overlaps<const D: usize>() {
    let mut rng = Rng::with_seed(2);
    for round in 0..120 {
        let mut boxes = layout::<D>(round % 4, [3, 100, 2000][round % 3], &mut rng);
        let mut index = index_of(&boxes);
        let low: [u32; D] = std::array::from_fn(|_| rng.u32(..TOP));
        let extra = [low, low.map(|x| x + [1, 40, TOP][rng.usize(..3)])];
        let is_free = !boxes.iter().any(|each| overlap(each, &extra));
        boxes.push(extra);
        for outcome in [index.insert(&[extra], None), BoxIndex::new().unwrap().insert(&boxes, None)] {
            assert_eq!(outcome.is_ok(), is_free);
            if let Err(error) = outcome {
                let ids: Vec<usize> =
                    error.to_string().split(' ').filter_map(|word| word.parse().ok()).collect();
                assert!(ids[0] != ids[1] && overlap(&boxes[ids[0]], &boxes[ids[1]]), "{error}");
            }
        }
        assert_eq!(index.size(), boxes.len() - usize::from(!is_free));
    }
}

#[test]
fn an_overlap_is_refused_by_the_ids_of_two_that_overlap() {
    refuses_overlaps::<1>();
    refuses_overlaps::<2>();
    refuses_overlaps::<3>();
    let same = vec![[[0, 0], [9, 9]]; 100_000];
    assert_refused(
        BoxIndex::<u32, 2>::new().unwrap().insert(&same, None),
        ErrorKind::InvalidArgument,
        "overlap",
    );
}

#[test]
fn a_stack_answers_as_its_indexes_do() {
    let mut rng = Rng::with_seed(3);
    let scale = scale::<f64>(1, &mut rng);
    let layouts: Vec<_> = (0..21).map(|k| layout::<2>(k % 4, k * k * 8, &mut rng)).collect();
    let indexes: Vec<_> = layouts.iter().map(|ranks| index_of(&placed(ranks, &scale))).collect();
    let (stack, mut ids) = (BoxStack::new(&indexes.iter().collect::<Vec<_>>()).unwrap(), [0; 21]);
    for round in 0..2000 {
        let point = point(&layouts[round % 21], &scale, &mut rng);
        assert_eq!(allocations_in(|| stack.locate(point, &mut ids).unwrap()), 0);
        assert!(indexes.iter().map(|index| index.locate(point).unwrap().unwrap_or(NO_ID)).eq(ids));
    }
    assert_refused(
        stack.locate([0.0; 2], &mut [0]),
        ErrorKind::InvalidArgument,
        "room for 1 answers from 21",
    );
}

#[test]
fn bad_input_is_refused_by_name_and_changes_nothing() {
    use ErrorKind::*;
    let (unit, next) = ([[0.0, 0.0], [1.0, 1.0]], [[1.0, -0.0], [2.0, 1.0]]);
    let mut index = index_of(&[unit]);
    assert_refused(BoxIndex::<u32, 4>::new(), InvalidArgument, "the dimension is 4");
    assert_refused(
        index.replace(&[0], &[next, [[0.0, f64::NAN], [1.0, 1.0]]], None),
        InvalidArgument,
        "box 1: low y is NaN",
    );
    assert_refused(
        index.insert(&[[[2.0, 0.0], [1e101, 1.0]]], None),
        LimitExceeded,
        "box 0: high x is 1e101",
    );
    assert_refused(index.insert(&[[[3.0, 0.0], [2.0, 1.0]]], None), InvalidArgument, "box 0: it is inverted");
    assert_refused(index.replace(&[0], &[next, next], Some(&[8, 5])), InvalidArgument, "ids 5 and 8 overlap");
    assert_refused(index.insert(&[next], Some(&[0])), InvalidId, "id 0 is in use");
    assert_refused(index.insert(&[next], Some(&[])), InvalidArgument, "0 ids were given for 1");
    assert_refused(index.remove(&[0, 0]), InvalidId, "twice");
    assert_refused(index.remove(&[0, 1]), InvalidId, "id 1 names no box");
    assert_refused(index.set_height(8), LimitExceeded, "height of 8");
    let mut ids = [0; 3];
    assert_refused(
        index.locate_batch(&[[-0.0, 0.5], [f64::NAN, 0.0], [1.0, 0.0]], 0, &mut ids),
        InvalidArgument,
        "point 1: x is NaN",
    );
    assert_eq!((ids, index.insert(&[next], None)), ([0, BAD_ID, NO_ID], Ok(1)));
}

#[test]
fn a_failed_allocation_changes_nothing() {
    let (mut rng, scale) = (Rng::with_seed(4), (0..=TOP).collect::<Vec<u32>>());
    let (ranks, ids): (_, Vec<u32>) = (layout::<2>(0, 600, &mut rng), (0..600).collect());
    for kept in [100, 500] {
        let index = index_of(&ranks[..kept]);
        let attempts = (0..).map(|number| {
            let mut copy = index.try_clone().unwrap();
            let (result, has_failed) = failing_allocation(number, || copy.insert(&ranks[kept..], None));
            assert_eq!(result.is_err(), has_failed);
            check(&copy, (&ranks[..if has_failed { kept } else { 600 }], &ids), &scale, &mut rng);
            has_failed
        });
        assert!(attempts.take_while(|&has_failed| has_failed).count() > 2);
    }
}
