//! Curves for the oracle. Every conic is the four quarters of an ellipse, of which fences keep a part.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use raystab::{Geometry2, Ray2, RayFlags};

use crate::algebra::{Poly, Root, Value};
use crate::number::{Dyadic, Ratio, Vector, cross, dot, is_zero, minus, vector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Segment,
    Circle,
    BulgeArc,
    Arc,
    Ellipse,
    EllipticArc,
    Bezier,
    Rational,
}

/// The points `point / weight` for parameters from 0 to 1, where enough of the fences are not negative.
#[derive(Clone)]
pub struct Patch {
    pub point: [Poly; 2],
    pub weight: Poly,
    fences: Vec<Poly>,
    fences_needed: usize,
}

#[derive(Clone)]
pub struct Curve {
    pub id: u32,
    pub layers: u32,
    pub kind: Kind,
    pub numbers: Vec<f64>,
    pub patches: Vec<Patch>,
    /// The angle at which a conic starts, and its sweep.
    angles: Option<[f64; 2]>,
}

/// A parameter of the patch with this number.
pub type Place = (usize, Root);

/// A hit, with the places of the curve that lie there.
pub struct Meeting<'a> {
    pub curve: &'a Curve,
    pub t: Value,
    pub places: Vec<Place>,
}

fn wedge(a: &Vector, b: &Vector) -> Dyadic {
    cross(a, b)[2].clone()
}

fn angle(cosine: &Dyadic, sine: &Dyadic) -> f64 {
    let [x, y] = [cosine, sine].map(|part| Ratio(part.clone(), &cosine.abs() + &sine.abs()).rounded());
    y.atan2(x).rem_euclid(TAU)
}

fn bezier(numbers: &[f64], width: usize) -> Patch {
    let [x, y, weight] = [0, 1, 2].map(|i| {
        let value = |row: &[f64]| Poly::of(&[if i < 2 { row[i] } else { 1.0 }]);
        let mut level: Vec<_> = numbers
            .chunks(width)
            .map(|row| &value(row) * &Dyadic::from(*row.get(2).unwrap_or(&1.0)))
            .collect();
        while level.len() > 1 {
            level = level.windows(2).map(|p| &p[0] + &(&(&p[1] - &p[0]) * &Poly::of(&[0.0, 1.0]))).collect();
        }
        level.remove(0)
    });
    Patch { point: [x, y], weight, fences: Vec::new(), fences_needed: 0 }
}

/// The cosine and the sine over a quarter, times `1 + s^2`.
fn quarter(number: usize) -> [Poly; 2] {
    let first = [Poly::of(&[1.0, 0.0, -1.0]), Poly::of(&[0.0, 2.0])];
    (0..number).fold(first, |[cosine, sine], _| [&sine * &Dyadic::from(-1.0), cosine])
}

/// The points `(centre + a cos + b sin) / divisor`, with a positive divisor.
fn ellipse([centre, a, b]: [&Vector; 3], divisor: &Dyadic) -> Vec<Patch> {
    let weight = Poly::of(&[1.0, 0.0, 1.0]);
    let patch = |[cosine, sine]: [Poly; 2]| Patch {
        point: [0, 1].map(|i| &(&(&cosine * &a[i]) + &(&sine * &b[i])) + &(&weight * &centre[i])),
        weight: &weight * divisor,
        fences: Vec::new(),
        fences_needed: 0,
    };
    (0..4).map(quarter).map(patch).collect()
}

/// The part of a circle on one side of a chord, given a multiple of the cosine and the sine of half its sweep.
fn circular_arc(start: &Vector, end: &Vector, cosine: &Dyadic, sine: &Dyadic) -> (Vec<Patch>, [f64; 2]) {
    let (chord, turn) = (minus(end, start), Dyadic::from(f64::from(sine.sign())));
    let left = |v: &Vector| [-&(&v[1] * &turn), &v[0] * &turn, 0.0.into()];
    let divisor = &sine.abs() * &2.0.into();
    let a = [0, 1, 2].map(|i| -&(&(&chord[i] * &sine.abs()) + &(&left(&chord)[i] * cosine)));
    let mut patches = ellipse([&[0, 1, 2].map(|i| &(&start[i] * &divisor) - &a[i]), &a, &left(&a)], &divisor);
    for patch in &mut patches {
        let height = patch.along(start, &left(&chord));
        (patch.fences, patch.fences_needed) = (vec![&height * &Dyadic::from(-1.0)], 1);
    }
    (patches, [0.0, 2.0 * angle(cosine, &sine.abs())])
}

impl Patch {
    /// The dot product of a direction with the way from a point, times the weight.
    pub fn along(&self, from: &Vector, direction: &Vector) -> Poly {
        let [x, y] = [0, 1].map(|i| &(&self.point[i] - &(&self.weight * &from[i])) * &direction[i]);
        &x + &y
    }

    pub fn keeps(&self, root: &Root) -> bool {
        self.fences.iter().filter(|fence| root.sign_of(fence) >= 0).count() >= self.fences_needed
    }

    /// The parameters at which its kept parts may end.
    pub fn ends(&self) -> Vec<Root> {
        let fenced = self.fences.iter().flat_map(Poly::roots);
        [0.0, 1.0].map(|end| Root::exactly(&end.into())).into_iter().chain(fenced).collect()
    }
}

impl Curve {
    pub fn new(id: u32, layers: u32, kind: Kind, numbers: &[f64]) -> Curve {
        let pair = |number: usize| vector(&numbers[2 * number..2 * number + 2]);
        let arc = |end: usize, cosine: Dyadic, sine: Dyadic| {
            if sine.sign() == 0 || is_zero(&minus(&pair(0), &pair(end))) {
                return (vec![bezier(&[&numbers[..2], &numbers[2 * end..][..2]].concat(), 2)], None);
            }
            let (patches, angles) = circular_arc(&pair(0), &pair(end), &cosine, &sine);
            (patches, Some(angles))
        };
        let whole = |a: Vector, b: Vector| (ellipse([&pair(0), &a, &b], &1.0.into()), Some([0.0, TAU]));
        let (mut patches, mut angles) = match kind {
            Kind::Segment | Kind::Bezier => (vec![bezier(numbers, 2)], None),
            Kind::Rational => (vec![bezier(numbers, 3)], None),
            Kind::Circle => whole(vector(&[numbers[2], 0.0]), vector(&[0.0, numbers[2]])),
            Kind::Ellipse | Kind::EllipticArc => whole(pair(1), pair(2)),
            Kind::BulgeArc => {
                let bulge = Dyadic::from(numbers[4]);
                arc(1, &Dyadic::from(1.0) - &(&bulge * &bulge), &bulge + &bulge)
            }
            Kind::Arc => {
                let (first, second) = (minus(&pair(1), &pair(0)), minus(&pair(2), &pair(1)));
                arc(2, dot(&first, &second), wedge(&first, &second))
            }
        };
        if kind == Kind::EllipticArc {
            let (start, end) = (pair(3), pair(4));
            let (cosine, sine) = (dot(&start, &end), wedge(&start, &end));
            let is_whole = sine.sign() == 0 && cosine.sign() > 0;
            angles = Some([angle(&start[0], &start[1]), if is_whole { TAU } else { angle(&cosine, &sine) }]);
            for (patch, [x, y]) in patches.iter_mut().zip((0..4).map(quarter)) {
                patch.fences = vec![&(&y * &start[0]) - &(&x * &start[1]), &(&x * &end[1]) - &(&y * &end[0])];
                patch.fences_needed = if is_whole || sine.sign() < 0 { 1 } else { 2 };
            }
        }
        Curve { id, layers, kind, numbers: numbers.to_vec(), patches, angles }
    }

    pub fn geometry(&self) -> Geometry2<'_> {
        let numbers = &self.numbers[..];
        let geometry = match self.kind {
            Kind::Segment => Geometry2::segments(numbers.as_chunks::<2>().0),
            Kind::Circle => Geometry2::circles(numbers.as_chunks::<3>().0),
            Kind::BulgeArc => Geometry2::bulge_arcs(numbers.as_chunks::<5>().0),
            Kind::Arc => Geometry2::arcs(numbers.as_chunks::<2>().0),
            Kind::Ellipse => Geometry2::ellipses(numbers.as_chunks::<6>().0),
            Kind::EllipticArc => Geometry2::elliptic_arcs(numbers.as_chunks::<10>().0),
            Kind::Bezier => Geometry2::beziers(numbers.len() as u32 / 2 - 1, numbers.as_chunks::<2>().0),
            Kind::Rational => {
                Geometry2::rational_beziers(numbers.len() as u32 / 3 - 1, numbers.as_chunks::<3>().0)
            }
        };
        geometry.layers(self.layers).first_id(self.id)
    }

    pub fn u_at(&self, (patch, root): &Place) -> f64 {
        let parameter = Value(root.clone(), Poly::of(&[0.0, 1.0]), Poly::of(&[1.0])).rounded();
        let Some([start, sweep]) = self.angles else { return parameter };
        let turned = (*patch as f64 * FRAC_PI_2 + 2.0 * parameter.atan() - start).rem_euclid(TAU);
        if turned > PI + sweep / 2.0 { 0.0 } else { turned / sweep }
    }

    /// Whether two values of `u` are the same but for rounding. Around a whole turn, or nearly, 0 is as good as 1.
    pub fn is_same_u(&self, a: f64, b: f64) -> bool {
        let is_whole = self.angles.is_some_and(|[_, sweep]| sweep > TAU - 1e-9);
        (a - b).abs() < 1e-8 || (is_whole && (a - b).abs() > 1.0 - 1e-8)
    }

    pub fn point_at(&self, (patch, root): &Place) -> [f64; 2] {
        let Patch { point, weight, .. } = &self.patches[*patch];
        [0, 1].map(|i| Value(root.clone(), point[i].clone(), weight.clone()).rounded())
    }

    /// The greatest coordinate of a few of its points.
    pub fn size(&self) -> f64 {
        let places = self.places(|patch| [patch.ends(), Poly::of(&[-0.375, 1.0]).roots()].concat());
        let given =
            if self.kind == Kind::Bezier || self.kind == Kind::Rational { &self.numbers[..] } else { &[] };
        let controls =
            given.chunks(if self.kind == Kind::Rational { 3 } else { 2 }).map(|row| [row[0], row[1]]);
        places
            .iter()
            .map(|place| self.point_at(place))
            .chain(controls)
            .flatten()
            .fold(1e-290, |most, x| x.abs().max(most))
    }

    /// Those of some parameters that are kept.
    pub fn places(&self, parameters: impl Fn(&Patch) -> Vec<Root>) -> Vec<Place> {
        let each = self.patches.iter().enumerate();
        each.flat_map(|(number, patch)| {
            parameters(patch).into_iter().filter(|root| patch.keeps(root)).map(move |root| (number, root))
        })
        .collect()
    }

    pub fn comes_within(&self, point: [f64; 2], distance: f64) -> bool {
        let excess = |patch: &Patch| {
            let [x, y] = [[1.0, 0.0], [0.0, 1.0]].map(|axis| patch.along(&vector(&point), &vector(&axis)));
            let reach = &patch.weight * &Dyadic::from(distance);
            &(&(&x * &x) + &(&y * &y)) - &(&reach * &reach)
        };
        let within =
            |patch: &Patch| patch.ends().into_iter().filter(|end| end.sign_of(&excess(patch)) <= 0).collect();
        !self.places(|patch| [excess(patch).roots(), within(patch)].concat()).is_empty()
    }

    /// In order.
    pub fn meetings(&self, ray: &Ray2) -> Vec<Meeting<'_>> {
        let (origin, mut step) = (vector(&ray.origin), direction_of(ray));
        let (mut range, mut flags) = ([ray.t_min, ray.t_max].map(Ratio::from), ray.flags);
        if is_zero(&step) {
            (step, range, flags) = (vector(&[1.0, 0.0]), [0.0; 2].map(Ratio::from), RayFlags::empty());
        }
        let [open_start, open_end] =
            [RayFlags::OPEN_START, RayFlags::OPEN_END].map(|flag| flags.contains(flag));
        let aside = |patch: &Patch| patch.along(&origin, &left_of(&step));
        let [along, scale]: [&dyn Fn(&Patch) -> Poly; 2] =
            [&|patch| patch.along(&origin, &step), &|patch| &patch.weight * &dot(&step, &step)];
        let grouped = |places: Vec<Place>, is_wanted: &dyn Fn(&Value) -> bool| {
            let mut groups: Vec<Meeting> = Vec::new();
            for place in places {
                let patch = &self.patches[place.0];
                let t = Value(place.1.clone(), along(patch), scale(patch));
                if is_wanted(&t) {
                    match groups.binary_search_by(|group| group.t.compare(&t)) {
                        Ok(same) => groups[same].places.push(place),
                        Err(before) => groups.insert(before, Meeting { curve: self, t, places: vec![place] }),
                    }
                }
            }
            groups
        };
        let is_after_start = |t: &Value| t.compare_to(&range[0]) as i8 >= i8::from(open_start);
        let is_before_end = |t: &Value| t.compare_to(&range[1]) as i8 <= -i8::from(open_end);
        if !aside(&self.patches[0]).is_zero() {
            return grouped(self.places(|patch| aside(patch).roots()), &|t| {
                is_after_start(t) && is_before_end(t)
            });
        }
        let extremes =
            self.places(|patch| [patch.ends(), along(patch).slope_over(&patch.weight).roots()].concat());
        let mut extremes = grouped(extremes, &|_| true);
        let is_empty = range[0] > range[1] || (range[0] == range[1] && (open_start || open_end));
        if is_empty || !is_before_end(&extremes[0].t) || !is_after_start(&extremes.last().unwrap().t) {
            return Vec::new();
        }
        if extremes[0].t.compare_to(&range[0]).is_lt() {
            let at_start =
                |patch: &Patch| (&(&along(patch) * &range[0].1) - &(&scale(patch) * &range[0].0)).roots();
            extremes = grouped(self.places(at_start), &|_| true);
        }
        extremes.truncate(1);
        extremes
    }
}

pub fn direction_of(ray: &Ray2) -> Vector {
    let from = if ray.flags.contains(RayFlags::TO_POINT) { ray.origin } else { [0.0; 2] };
    minus(&vector(&ray.direction), &vector(&from))
}

pub fn left_of([x, y, z]: &Vector) -> Vector {
    [-y, x.clone(), z.clone()]
}

/// Every hit, in order.
pub fn meetings<'a>(curves: &'a [Curve], ray: &Ray2) -> Vec<Meeting<'a>> {
    let heeded =
        curves.iter().filter(|curve| !ray.flags.contains(RayFlags::IGNORE) || curve.id != ray.ignore);
    let mut all: Vec<_> = heeded.flat_map(|curve| curve.meetings(ray)).collect();
    all.iter_mut().for_each(|meeting| meeting.t.0 = meeting.t.0.clone().narrowed(30));
    all.sort_by(|a, b| a.t.compare(&b.t).then(a.curve.id.cmp(&b.curve.id)));
    all
}
