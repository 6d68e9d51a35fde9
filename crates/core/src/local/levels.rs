//! Dividing points into small groups, from coarse to fine, and finding the coarser points around each.
//!
//! Boxes are halved until they hold few points. From the leaves up, a box with enough points passes a
//! few that lie far apart to its parent, and owns the rest as a group. Groups are ranked by the size of
//! their boxes, so a tight cluster comes after all that surrounds it.

use thinplate_kernel::Space;
use thinplate_numerics::geometry::{
    Position, Simplex, difference, dot, position, squared_distance,
};

/// A full box passes one point in this number to its parent.
const RATIO: usize = 4;

/// A set is thin if its height is this fraction of its length.
const THIN: f64 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub position: Position,
    /// λ
    pub smoothing: f64,
    /// The squared distance across which the kernel equals the point's λ. It is of little use to nearer points.
    blur: f64,
    row: u32,
    /// Its place in the order of the boxes.
    pub index: u32,
}

#[derive(Clone, Copy)]
struct Bounds {
    low: Position,
    high: Position,
}

impl Bounds {
    fn around(members: &[Member]) -> Self {
        let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for member in members {
            for (axis, x) in member.position.into_iter().enumerate() {
                low[axis] = if x < low[axis] { x } else { low[axis] };
                high[axis] = if x > high[axis] { x } else { high[axis] };
            }
        }
        Self { low, high }
    }

    fn squared_size(&self) -> f64 {
        squared_distance(self.low, self.high)
    }

    fn middle(&self) -> Position {
        std::array::from_fn(|axis| self.low[axis].midpoint(self.high[axis]))
    }

    #[inline]
    fn squared_gap(&self, low: Position, high: Position) -> f64 {
        let positive = |x: f64| if x > 0.0 { x } else { 0.0 };
        let gap = |axis: usize| {
            positive(self.low[axis] - high[axis]) + positive(low[axis] - self.high[axis])
        };
        gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2)
    }
}

/// A box of points, with the group that it owns, which may be empty.
pub(super) struct Cell {
    bounds: Bounds,
    /// The index of its first point.
    pub start: usize,
    squared_size: f64,
    /// Squared distances to its group count by this factor, so that coarser points are taken from farther away.
    discount: f64,
    pub owners: Vec<Member>,
    children: Option<Box<[Cell; 2]>>,
}

/// The dimension, and the number of points from which a box owns a group.
#[derive(Clone, Copy)]
struct Shape {
    dim: usize,
    full: usize,
}

impl Cell {
    /// The box of all `points`, which have this λ each, and the row of each index. The first owner of
    /// that box has no point before it. A box that is left with `full` points owns a group.
    pub fn root(
        space: Space,
        points: &[f64],
        smoothing: &[f64],
        full: usize,
    ) -> (Self, Vec<usize>) {
        let shape = Shape {
            dim: space.dim,
            full,
        };
        let rows = points.chunks_exact(space.dim).zip(smoothing).zip(0..);
        let member = |((point, &smoothing), row)| Member {
            position: position(point),
            smoothing,
            blur: space.kernel.length(smoothing).powi(2),
            row,
            index: 0,
        };
        let mut members: Vec<Member> = rows.map(member).collect();
        let (mut root, mut owners) = Self::new(&mut members, 0, shape);
        spread(&mut owners, 1, 0.0);
        root.owners = owners;
        (
            root,
            members.iter().map(|member| member.row as usize).collect(),
        )
    }

    /// Also gives the points that no box below it owns.
    fn new(members: &mut [Member], start: usize, shape: Shape) -> (Self, Vec<Member>) {
        let (bounds, count) = (Bounds::around(members), members.len());
        let squared_size = bounds.squared_size();
        let mut cell = Self {
            bounds,
            start,
            squared_size,
            discount: squared_size.max(f64::MIN_POSITIVE).sqrt().recip(),
            owners: Vec::new(),
            children: None,
        };
        if count < 2 * shape.full {
            members
                .iter_mut()
                .zip(start as u32..)
                .for_each(|(member, index)| member.index = index);
            return (cell, members.to_vec());
        }
        let sides = difference(bounds.high, bounds.low);
        let long = (0..3).fold(0, |long, axis| {
            if sides[axis] > sides[long] {
                axis
            } else {
                long
            }
        });
        let (middle, mut below) = (bounds.middle()[long], 0);
        for index in 0..count {
            let is_below = members[index].position[long] < middle;
            members.swap(below, index);
            below += usize::from(is_below);
        }
        // Only points that coincide stay on one side.
        let below = if below == 0 { count / 2 } else { below };
        let (first, second) = members.split_at_mut(below);
        let child = |members, start| {
            let (mut child, mut passed) = Self::new(members, start, shape);
            child.take_owners(&mut passed, squared_size, shape);
            (child, passed)
        };
        let ((first, mut passed), (second, more)) = if count > 2048 {
            rayon::join(|| child(first, start), || child(second, start + below))
        } else {
            (child(first, start), child(second, start + below))
        };
        passed.extend(more);
        cell.children = Some(Box::new([first, second]));
        (cell, passed)
    }

    /// Keeps those of the `members` that its parent, of this squared size, has no need of.
    fn take_owners(&mut self, members: &mut Vec<Member>, parent: f64, shape: Shape) {
        let (count, is_full) = (members.len(), members.len() >= shape.full);
        if !is_full && 16.0 * self.squared_size > parent {
            return;
        }
        let most = if is_full {
            count.div_ceil(RATIO)
        } else {
            count
        };
        let least = parent / (2 * shape.full).pow(2) as f64;
        let mut passed = spread(members, most, least);
        passed += pairs_across(members, passed, shape);
        self.owners = members.split_off(passed);
    }

    /// All boxes that own a group, in the order of their first points.
    pub fn groups<'a>(&'a self, groups: &mut Vec<&'a Self>) {
        groups.extend((!self.owners.is_empty()).then_some(self));
        self.children
            .iter()
            .flat_map(|pair| pair.iter())
            .for_each(|child| child.groups(groups));
    }
}

/// Moves up to `most` members to the front, each far from those before it, while the squared distance
/// is at least `least`. Returns their number. The rest are no farther than that from them.
fn spread(members: &mut [Member], most: usize, least: f64) -> usize {
    let middle = Bounds::around(members).middle();
    let cost =
        |member: &Member| (squared_distance(member.position, middle) + member.blur).to_bits();
    let mut next = (0..members.len())
        .min_by_key(|&at| cost(&members[at]))
        .unwrap_or(0);
    let mut squares = vec![f64::INFINITY; members.len()];
    for taken in 0..most {
        members.swap(taken, next);
        squares.swap(taken, next);
        let (newest, mut best) = (members[taken], -1.0);
        for at in taken + 1..members.len() {
            let square = squared_distance(members[at].position, newest.position) + newest.blur;
            squares[at] = if square < squares[at] {
                square
            } else {
                squares[at]
            };
            // The variance that a reading there would explain.
            let gain =
                squares[at] * squares[at] / (squares[at] + members[at].blur + f64::MIN_POSITIVE);
            (best, next) = if gain > best {
                (gain, at)
            } else {
                (best, next)
            };
        }
        if best < 0.0 || squares[next] < least {
            return taken + 1;
        }
    }
    most
}

/// In a thin set, points far apart would not show how values tilt across it. This moves the pair that
/// lies straightest across, for each thin axis, to follow the first `taken`. Returns how many were moved.
fn pairs_across(members: &mut [Member], taken: usize, shape: Shape) -> usize {
    let simplex = Simplex::new(shape.dim, members.len(), 0, |at| members[at].position);
    let mut end = taken;
    for axis in (1..shape.dim).filter(|&axis| simplex.extent(axis) < THIN * simplex.length()) {
        let (normal, mut best, mut pair) = (simplex.axes()[axis], 0.0, [0; 2]);
        for (second, one) in members.iter().enumerate() {
            for (first, other) in members[..second].iter().enumerate() {
                let offset = difference(one.position, other.position);
                let across = dot(offset, normal).powi(2);
                let square = dot(offset, offset) + one.blur + other.blur;
                if across > best * square {
                    (best, pair) = (across / square, [first, second]);
                }
            }
        }
        for at in pair.into_iter().filter(|_| best > 0.0) {
            if at >= end {
                members.swap(end, at);
                end += 1;
            }
        }
    }
    end - taken
}

/// Finds the coarser points around one group after another.
pub(super) struct Finder<'a> {
    root: &'a Cell,
    count: usize,
    found: Vec<(f64, &'a Member)>,
    bound: f64,
}

impl<'a> Finder<'a> {
    pub fn new(root: &'a Cell, count: usize) -> Self {
        Self {
            root,
            count,
            found: Vec::new(),
            bound: 0.0,
        }
    }

    /// The points of earlier groups that are nearest to a `group`. The first is near its middle.
    pub fn find(&mut self, group: &Cell) -> impl ExactSizeIterator<Item = &'a Member> {
        self.found.clear();
        self.bound = f64::INFINITY;
        self.visit(self.root, group);
        self.prune();
        let middle = group.bounds.middle();
        let cost =
            |member: &Member| (squared_distance(member.position, middle) + member.blur).to_bits();
        if let Some(first) = (0..self.found.len()).min_by_key(|&at| cost(self.found[at].1)) {
            self.found.swap(0, first);
        }
        self.found.iter().map(|found| found.1)
    }

    fn visit(&mut self, cell: &'a Cell, group: &Cell) {
        // Of two boxes of one size, the first comes first, and a parent before its child.
        let is_earlier = cell.squared_size > group.squared_size
            || (cell.squared_size == group.squared_size && cell.start <= group.start);
        if !is_earlier || std::ptr::eq(cell, group) {
            return;
        }
        if let Some(children) = &cell.children {
            let gap = |child: &Cell| {
                child.discount
                    * group
                        .bounds
                        .squared_gap(child.bounds.low, child.bounds.high)
            };
            let mut gaps = [
                (gap(&children[0]), &children[0]),
                (gap(&children[1]), &children[1]),
            ];
            if gaps[1].0 < gaps[0].0 {
                gaps.swap(0, 1);
            }
            for (gap, child) in gaps {
                if gap < self.bound {
                    self.visit(child, group);
                }
            }
        }
        // Every owner is written, and only a wanted one is kept: a branch would be mispredicted.
        let mut kept = self.found.len();
        self.found
            .extend(cell.owners.iter().map(|member| (0.0, member)));
        for member in &cell.owners {
            let gap = cell.discount
                * (group.bounds.squared_gap(member.position, member.position) + member.blur);
            self.found[kept] = (gap, member);
            kept += usize::from(gap < self.bound);
        }
        self.found.truncate(kept);
        if kept >= 2 * self.count {
            self.prune();
        }
    }

    fn prune(&mut self) {
        if self.found.len() > self.count {
            // Positive floats sort as their bit patterns do.
            let (_, last, _) = self
                .found
                .select_nth_unstable_by_key(self.count - 1, |found| found.0.to_bits());
            self.bound = last.0;
            self.found.truncate(self.count);
        }
    }
}
