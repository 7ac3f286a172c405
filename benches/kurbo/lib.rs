//! kurbo's curves in an rstar tree, for `benches/cpp/curves.cpp`.
//!
//! kurbo intersects lines with Bézier curves only, so a circle or an arc is its cubics, one to a quarter turn.
//! The tree is bulk-loaded, and a first hit walks it nearest child first.

use kurbo::{Arc, Circle, CubicBez, Line, ParamCurveExtrema, PathSeg, Point, QuadBez, Shape, Vec2};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, ParentNode, RTree, RTreeNode, RTreeObject};

type Entry = GeomWithData<Rectangle<[f64; 2]>, (PathSeg, u32)>;

pub struct Peer {
    tree: RTree<Entry>,
    /// For each primitive, the last count that met it.
    stamps: Vec<u32>,
    counts: u32,
}

/// A record is a `RAYSTAB_GEOMETRY_` kind and its numbers.
fn pieces([kind, numbers @ ..]: &[f64; 9]) -> Vec<PathSeg> {
    let [a, b, c, d] = [0, 2, 4, 6].map(|i| Point::new(numbers[i], numbers[i + 1]));
    match *kind as u32 {
        7 => Circle::new(a, numbers[2]).path_segments(1e-3 * numbers[2]).collect(),
        8 => {
            let (chord, bulge) = (b - a, numbers[4]);
            let centre = a.midpoint(b) + chord.turn_90() * ((1.0 - bulge * bulge) / (4.0 * bulge));
            let radius = (a - centre).hypot();
            let arc =
                Arc::new(centre, Vec2::new(radius, radius), (a - centre).atan2(), 4.0 * bulge.atan(), 0.0);
            arc.path_segments(1e-3 * radius).collect()
        }
        0x102 => vec![QuadBez::new(a, b, c).into()],
        0x103 => vec![CubicBez::new(a, b, c, d).into()],
        _ => vec![Line::new(a, b).into()],
    }
}

/// A segment, as `t` runs from 0 to 1.
struct Probe {
    line: Line,
    inverse: [f64; 2],
}

impl Probe {
    fn new(from: Point, step: Vec2) -> Probe {
        Probe { line: Line::new(from, from + step), inverse: [1.0 / step.x, 1.0 / step.y] }
    }

    /// The range of `t` within a box.
    fn span(&self, bounds: &AABB<[f64; 2]>) -> (f64, f64) {
        let origin = [self.line.p0.x, self.line.p0.y];
        let [x, y] =
            [0, 1].map(|i| [bounds.lower(), bounds.upper()].map(|p| (p[i] - origin[i]) * self.inverse[i]));
        (x[0].min(x[1]).max(y[0].min(y[1])).max(0.0), x[0].max(x[1]).min(y[0].max(y[1])))
    }

    fn search(&self, node: &ParentNode<Entry>, best: &mut (f64, u32)) {
        let (mut reached, mut count) = ([(0.0, 0); 16], 0);
        for (number, child) in node.children().iter().enumerate() {
            let (near, far) = self.span(&child.envelope());
            if near <= far.min(best.0) {
                (reached[count], count) = ((near, number), count + 1);
            }
        }
        reached[..count].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(near, number) in &reached[..count] {
            match &node.children()[number] {
                _ if near > best.0 => break,
                RTreeNode::Parent(parent) => self.search(parent, best),
                RTreeNode::Leaf(entry) => {
                    for hit in entry.data.0.intersect_line(self.line) {
                        *best = if hit.line_t < best.0 { (hit.line_t, entry.data.1) } else { *best };
                    }
                }
            }
        }
    }

    fn visit(&self, node: &ParentNode<Entry>, met: &mut impl FnMut(u32)) {
        for child in node.children() {
            let (near, far) = self.span(&child.envelope());
            match child {
                _ if near > far.min(1.0) => {}
                RTreeNode::Parent(parent) => self.visit(parent, met),
                RTreeNode::Leaf(entry) if entry.data.0.intersect_line(self.line).is_empty() => {}
                RTreeNode::Leaf(entry) => met(entry.data.1),
            }
        }
    }
}

/// # Safety
/// There are `count` records.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kurbo_new(records: *const [f64; 9], count: usize) -> Box<Peer> {
    let records = unsafe { std::slice::from_raw_parts(records, count) };
    let entries = records.iter().zip(0..).flat_map(|(record, id)| {
        pieces(record).into_iter().map(move |piece| {
            let bounds = ParamCurveExtrema::bounding_box(&piece);
            Entry::new(Rectangle::from_corners([bounds.x0, bounds.y0], [bounds.x1, bounds.y1]), (piece, id))
        })
    });
    Box::new(Peer { tree: RTree::bulk_load(entries.collect()), stamps: vec![0; count], counts: 0 })
}

#[unsafe(no_mangle)]
pub extern "C" fn kurbo_free(_: Box<Peer>) {}

/// The id of the first hit from one point through another and on without end, or all ones.
#[unsafe(no_mangle)]
pub extern "C" fn kurbo_first_hit(peer: &Peer, &[x0, y0, x1, y1]: &[f64; 4]) -> u32 {
    let (from, step, mut best) = (Point::new(x0, y0), Vec2::new(x1 - x0, y1 - y0), (1.0, u32::MAX));
    let (_, far) = Probe::new(from, step).span(&peer.tree.root().envelope());
    Probe::new(from, step * far).search(peer.tree.root(), &mut best);
    best.1
}

/// How many primitives the segment between two points meets.
#[unsafe(no_mangle)]
pub extern "C" fn kurbo_count(peer: &mut Peer, &[x0, y0, x1, y1]: &[f64; 4]) -> u64 {
    let (Peer { tree, stamps, counts }, mut count) = (peer, 0);
    *counts += 1;
    Probe::new(Point::new(x0, y0), Vec2::new(x1 - x0, y1 - y0)).visit(tree.root(), &mut |id| {
        count += u64::from(std::mem::replace(&mut stamps[id as usize], *counts) != *counts);
    });
    count
}
