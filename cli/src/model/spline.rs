//! A B-spline, rational or not, as the Bézier curves of its spans.

use anyhow::{Result, ensure};

use super::{Pen, Vector};

pub struct Spline<'a> {
    pub degree: usize,
    pub controls: &'a [Vector],
    pub knots: &'a [f64],
    /// One for each control point, or none.
    pub weights: &'a [f64],
}

impl Spline<'_> {
    pub fn draw(&self, pen: &mut Pen) -> Result<()> {
        let Spline { degree, controls, knots, weights } = *self;
        let most = raystab::MAX_DEGREE as usize;
        ensure!((1..=most).contains(&degree), "its degree is {degree}, and must be from 1 to {most}");
        ensure!(
            knots.len() == controls.len() + degree + 1,
            "{} knots do not fit {} control points",
            knots.len(),
            controls.len()
        );
        ensure!(knots.is_sorted(), "its knots are out of order");
        ensure!(
            weights.is_empty() || weights.len() == controls.len(),
            "{} weights do not fit {} control points",
            weights.len(),
            controls.len()
        );
        ensure!(weights.iter().all(|weight| (1e-100..=1e100).contains(weight)), "a weight is not positive");
        let mut last_span = None;
        for span in (degree..controls.len()).filter(|&span| knots[span] < knots[span + 1]) {
            let (points, weights): (Vec<_>, Vec<_>) =
                (0..=degree).map(|index| self.control_of(span, index)).unzip();
            if last_span.replace(span).is_none_or(|last| span - last > degree) {
                pen.move_to(points[0]);
            }
            pen.curve_to(&points[1..], if self.weights.is_empty() { &[] } else { &weights })?;
        }
        Ok(())
    }

    /// A Bézier control point with its weight: the blossom at `index` copies of the span's end, and else its start.
    fn control_of(&self, span: usize, index: usize) -> (Vector, f64) {
        let Spline { degree, knots, .. } = *self;
        let weighted =
            |control: usize| (self.controls[control], self.weights.get(control).copied().unwrap_or(1.0));
        let mut points: Vec<_> = (span - degree..=span).map(weighted).collect();
        for level in 1..=degree {
            let at = knots[span + usize::from(level <= index)];
            for place in (level..=degree).rev() {
                let (low, high) = (knots[span - degree + place], knots[span + 1 + place - level]);
                let (share, (a, a_weight), (b, b_weight)) =
                    ((at - low) / (high - low), points[place - 1], points[place]);
                let weight = a_weight * (1.0 - share) + b_weight * share;
                // A share of 0 or 1 gives a control point exactly.
                let share = b_weight * share / weight;
                points[place] =
                    (std::array::from_fn(|axis| a[axis] * (1.0 - share) + b[axis] * share), weight);
            }
        }
        points[degree]
    }
}
