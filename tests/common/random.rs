//! Seeded scenes and rays, most of them degenerate on purpose.

use std::array::from_fn;

use fastrand::Rng;
use raystab::Ray;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// Long primitives anywhere.
    Uniform,
    /// Small primitives anywhere.
    Short,
    /// On a small integer grid: collinear, coplanar, repeated, of no size.
    Grid,
    /// The grid times 0.1, so that each tie is a near miss.
    Decimal,
    /// Corners drawn from a few points.
    Shared,
    /// Nearly through one point.
    Concurrent,
    /// Long, thin and nearly parallel.
    Hatch,
    /// Millimetres apart, at map coordinates.
    Far,
    Huge,
    /// Down to subnormals.
    Tiny,
    /// Each primitive at a scale of its own.
    Scales,
    /// Tight clusters far apart.
    Clusters,
}

pub const STYLES: [Style; 12] = {
    use Style::*;
    [Uniform, Short, Grid, Decimal, Shared, Concurrent, Hatch, Far, Huge, Tiny, Scales, Clusters]
};

pub struct Dice<const D: usize> {
    pub rng: Rng,
    pub style: Style,
    anchors: [[f64; D]; 12],
    scale: f64,
}

impl<const D: usize> Dice<D> {
    /// The environment variable `RAYSTAB_SEED` shifts every seed.
    pub fn new(style: Style, seed: u64) -> Self {
        let shift: u64 = std::env::var("RAYSTAB_SEED").map_or(0, |seed| seed.parse().unwrap());
        let mut rng = Rng::with_seed((shift << 32) + seed * 16 + style as u64);
        let anchors = from_fn(|_| from_fn(|_| rng.f64() * 2.0 - 1.0));
        let scale = match style {
            Style::Huge => [1e99, 1e30, 2f64.powi(200)][rng.usize(..3)],
            _ => [5e-324, 1e-305, 1e-160, 1e-40][rng.usize(..4)],
        };
        Dice { rng, style, anchors, scale }
    }

    fn unit(&mut self) -> [f64; D] {
        from_fn(|_| self.rng.f64() * 2.0 - 1.0)
    }

    fn near(&mut self, centre: [f64; D], distance: f64) -> [f64; D] {
        let offset = self.unit();
        from_fn(|axis| centre[axis] + distance * offset[axis])
    }

    pub fn point(&mut self) -> [f64; D] {
        let grid: [f64; D] = from_fn(|_| self.rng.i32(-4..=4).into());
        let anchor = self.anchors[self.rng.usize(..12)];
        match self.style {
            Style::Grid => grid,
            Style::Decimal => grid.map(|x| x * 0.1),
            Style::Shared => anchor,
            Style::Far => from_fn(|axis| [5e5, 5e6, 300.0][axis % 3] + grid[axis] * 0.001),
            Style::Huge | Style::Tiny => grid.map(|x| x * self.scale),
            Style::Scales => {
                let scale = 10f64.powi(self.rng.i32(-99..99));
                self.near([0.0; D], scale)
            }
            Style::Clusters => {
                let cluster = self.rng.usize(..3);
                self.near(self.anchors[cluster], [1e-7, 1e-11, 1e-14][cluster])
            }
            _ => self.unit(),
        }
    }

    pub fn corners(&mut self) -> [[f64; D]; D] {
        let start = self.point();
        let size = start.iter().fold(0.0, |most, x| x.abs().max(most));
        let mut corners: [[f64; D]; D] = from_fn(|_| match self.style {
            Style::Short => self.near(start, 0.2),
            Style::Scales => self.near(start, size),
            Style::Clusters => self.near(start, 1e-12),
            Style::Concurrent => self.near(from_fn(|axis| 0.6 * self.anchors[0][axis] - start[axis]), 1e-15),
            Style::Hatch => self.near(from_fn(|axis| start[axis] + 9.0 * self.anchors[0][axis]), 1e-3),
            _ => self.point(),
        });
        corners[0] = start;
        corners
    }

    /// A corner of a primitive, a rounded point of an edge, or any point; now and then one float off.
    pub fn landmark(&mut self, primitives: &[[[f64; D]; D]]) -> [f64; D] {
        let mut point = self.point();
        if !primitives.is_empty() && self.rng.u8(..3) > 0 {
            let corners = primitives[self.rng.usize(..primitives.len())];
            let (from, share) = (self.rng.usize(..D), [0.0, 0.0, 0.5, self.rng.f64()][self.rng.usize(..4)]);
            let (a, b) = (corners[from], corners[(from + 1) % D]);
            point = from_fn(|axis| a[axis] + share * (b[axis] - a[axis]));
        }
        if self.rng.u8(..8) == 0 {
            let axis = self.rng.usize(..D);
            point[axis] = if self.rng.bool() { point[axis].next_up() } else { point[axis].next_down() };
        }
        point
    }

    pub fn ray(&mut self, primitives: &[[[f64; D]; D]]) -> Ray<D> {
        let (mut from, mut to) = (self.landmark(primitives), self.landmark(primitives));
        match self.rng.u8(..12) {
            0 if !primitives.is_empty() => {
                [from, to] = *primitives[self.rng.usize(..primitives.len())].first_chunk().unwrap()
            }
            1 => to = from_fn(|axis| if self.rng.bool() { from[axis] } else { to[axis] }),
            2 => from = from_fn(|axis| (to[axis] + 1e9 * (from[axis] - to[axis])).clamp(-1e99, 1e99)),
            _ => {}
        }
        let stretch = [1.0, 1.0, 1.0, 0.25, 1e-30, 1e-300][self.rng.usize(..6)];
        let mut ray = match self.rng.bool() {
            true => Ray::through(from, to),
            false => Ray::new(from, from_fn(|axis| (to[axis] - from[axis]) * stretch)),
        };
        let inf = f64::INFINITY;
        let ranges = [
            (0.0, 1.0),
            (0.0, 1.0),
            (-inf, inf),
            (-inf, 0.0),
            (1.0, 1.0),
            (0.5, 2.0),
            (1.0, 0.0),
            (0.1, inf),
        ];
        if let Some(&(t_min, t_max)) = ranges.get(self.rng.usize(..14)) {
            ray = ray.range(t_min, t_max);
        }
        ray = if self.rng.u8(..4) == 0 { ray.open_start() } else { ray };
        ray = if self.rng.u8(..4) == 0 { ray.open_end() } else { ray };
        if self.rng.u8(..6) == 0 { ray.ignoring(self.rng.u32(..=primitives.len() as u32)) } else { ray }
    }
}
