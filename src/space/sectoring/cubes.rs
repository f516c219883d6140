//! Cubes: equal boxes, each the root of a tree of boxes that are halved where bodies crowd.
//!
//! Along an axis every edge comes from the same halvings, so two boxes either touch or are apart by
//! the least width or more.

use std::array::from_fn;

use super::{Changes, Laps, Outline, Rule, Sectoring, each_lap, lap_across, leave_box};
use crate::space::{Boundary, Face, Flight, Space, Vector};

type Corners<const D: usize> = [Vector<D>; 2];

#[derive(Clone, Copy)]
enum Node {
    Leaf {
        region: u32,
    },
    /// Halved along the axes whose bits are set. Its parts lie in a row from the first, and the
    /// earliest of those axes varies slowest.
    Fork {
        axes: u8,
        first: u32,
    },
}

pub(crate) struct Cubes<const D: usize> {
    space: Space<D>,
    /// The box that the roots fill: the space's, or along an open axis one about the bodies.
    frame: Corners<D>,
    slabs: [usize; D],
    /// The roots come first.
    nodes: Vec<Node>,
    regions: Vec<Corners<D>>,
    least_width: f64,
}

/// The slabs along each axis, up to the `most`, that cut a box of this `size` into as many of the
/// `wished` sectors as they can, and with the least surface.
pub(crate) fn even_slabs<const D: usize>(
    size: [f64; D],
    most: [usize; D],
    wished: usize,
) -> [usize; D] {
    let making = |count: usize| {
        let small = (1..=count.isqrt()).filter(|&divisor| count.is_multiple_of(divisor));
        let divisors: Vec<_> = small.flat_map(|divisor| [divisor, count / divisor]).collect();
        let seconds = if D == 3 { &divisors[..] } else { &[1] };
        let pairs = divisors.iter().flat_map(|&a| seconds.iter().map(move |&b| (a, b)));
        let whole = pairs.filter(|(a, b)| (count / a).is_multiple_of(*b));
        let choices = whole.map(|(a, b)| from_fn(|axis| [count / a / b, a, b][axis]));
        let surface = |slabs: &[usize; D]| -> f64 {
            (0..D).map(|axis| slabs[axis] as f64 / size[axis]).sum()
        };
        choices
            .filter(|slabs: &[usize; D]| (0..D).all(|axis| slabs[axis] <= most[axis]))
            .min_by(|a, b| surface(a).total_cmp(&surface(b)))
    };
    (1..=wished).rev().find_map(making).unwrap_or([1; D])
}

impl<const D: usize> Cubes<D> {
    /// As many of the `wished` equal boxes as fit, for bodies at these points.
    pub fn new(space: &Space<D>, points: &[Vector<D>], wished: usize, least_width: f64) -> Self {
        let (low, high) = Vector::bounds(points.iter().copied());
        let ends = |axis: usize| match space.boundary[axis] {
            Boundary::Open if !points.is_empty() => {
                // The room to spare puts off the day when a body leaves the frame.
                let spare = (0.25 * (high[axis] - low[axis])).max(least_width);
                [low[axis] - spare, high[axis] + spare]
            }
            _ => [space.origin[axis], space.origin[axis] + space.size[axis]],
        };
        let frame = [0, 1].map(|end| Vector::from_fn(|axis| ends(axis)[end]));
        let size = (frame[1] - frame[0]).0;
        let slabs =
            even_slabs(size, size.map(|side| ((side / least_width) as usize).max(1)), wished);
        let roots = slabs.iter().product::<usize>();
        let nodes = (0..roots as u32).map(|region| Node::Leaf { region }).collect();
        let mut cubes = Self { space: *space, frame, slabs, nodes, regions: vec![], least_width };
        cubes.regions = (0..roots).map(|root| cubes.root_box(root)).collect();
        cubes
    }

    fn edge(&self, axis: usize, slab: usize) -> f64 {
        let [low, high] = self.frame.map(|corner| corner[axis]);
        let share = slab as f64 / self.slabs[axis] as f64;
        if slab == self.slabs[axis] { high } else { low + (high - low) * share }
    }

    fn slab_at(&self, axis: usize, x: f64) -> usize {
        let ([low, high], last) = (self.frame.map(|corner| corner[axis]), self.slabs[axis] - 1);
        let guess = (((x - low) / (high - low) * self.slabs[axis] as f64) as usize).min(last);
        guess + usize::from(guess < last && x >= self.edge(axis, guess + 1))
            - usize::from(guess > 0 && x < self.edge(axis, guess))
    }

    fn root(&self, slab: impl Fn(usize) -> usize) -> usize {
        (0..D).fold(0, |root, axis| root * self.slabs[axis] + slab(axis))
    }

    fn root_box(&self, root: usize) -> Corners<D> {
        let slab = |axis: usize| {
            root / self.slabs[axis + 1..].iter().product::<usize>() % self.slabs[axis]
        };
        [0, 1].map(|end| Vector::from_fn(|axis| self.edge(axis, slab(axis) + end)))
    }

    /// The region that holds a point, or is nearest if it is outside the frame.
    fn descend(&self, point: Vector<D>) -> u32 {
        let mut node = self.root(|axis| self.slab_at(axis, point[axis]));
        let mut corners = self.root_box(node);
        loop {
            match self.nodes[node] {
                Node::Leaf { region } => return region,
                Node::Fork { axes, first } => {
                    let part = part_at(corners, axes, point);
                    (node, corners) = (first as usize + part, part_box(corners, axes, part));
                }
            }
        }
    }

    /// Visits the regions under a node that overlap a box.
    fn overlapping(
        &self,
        node: usize,
        corners: Corners<D>,
        other: &Corners<D>,
        visit: &mut impl FnMut(u32),
    ) {
        if (0..D).any(|axis| corners[1][axis] < other[0][axis] || other[1][axis] < corners[0][axis])
        {
            return;
        }
        match self.nodes[node] {
            Node::Leaf { region } => visit(region),
            Node::Fork { axes, first } => (0..parts(axes)).for_each(|part| {
                self.overlapping(first as usize + part, part_box(corners, axes, part), other, visit)
            }),
        }
    }

    fn forks_under(&self, node: Node) -> u64 {
        let Node::Fork { axes, first } = node else { return 0 };
        let parts = &self.nodes[first as usize..][..parts(axes)];
        1 + parts.iter().map(|&part| self.forks_under(part)).sum::<u64>()
    }

    fn is_on_frame(&self, corners: &Corners<D>, face: Face) -> bool {
        let end = usize::from(face.is_upper());
        corners[end][face.axis()] == self.frame[end][face.axis()]
    }

    fn is_periodic(&self, axis: usize) -> bool {
        self.space.boundary[axis] == Boundary::Periodic
    }

    /// Whether the roots are still wide enough, and still hold the bodies.
    fn suits(&self, points: &[Vector<D>], least_width: f64) -> bool {
        let (low, high) = Vector::bounds(points.iter().copied());
        (0..D).all(|axis| {
            let holds = self.frame[0][axis] <= low[axis] && high[axis] <= self.frame[1][axis];
            let width = (self.frame[1][axis] - self.frame[0][axis]) / self.slabs[axis] as f64;
            (holds || self.space.boundary[axis] != Boundary::Open)
                && (self.slabs[axis] == 1 || width >= least_width)
        })
    }
}

impl<const D: usize> Sectoring<D> for Cubes<D> {
    fn regions(&self) -> usize {
        self.regions.len()
    }

    fn locate(&self, point: Vector<D>) -> u32 {
        self.descend(self.space.wrap(point))
    }

    fn around(&self, region: u32, visit: &mut dyn FnMut(u32, Laps<D>)) {
        let corners = self.regions[region as usize];
        let laps = |upper: bool| {
            from_fn(|axis| {
                let wraps =
                    self.is_periodic(axis) && self.is_on_frame(&corners, Face::new(axis, upper));
                i32::from(wraps) * if upper { 1 } else { -1 }
            })
        };
        let grown = Vector([0.5 * self.least_width; D]);
        each_lap(laps(false), laps(true), |laps: Laps<D>| {
            let shift = Vector::from_fn(|axis| f64::from(laps[axis]) * self.space.size[axis]);
            let near = [corners[0] - shift - grown, corners[1] - shift + grown];
            let [first, last] = near.map(|at| from_fn(|axis| self.slab_at(axis, at[axis]) as i32));
            each_lap(first, last, |slabs: [i32; D]| {
                let root = self.root(|axis| slabs[axis] as usize);
                self.overlapping(root, self.root_box(root), &near, &mut |other| visit(other, laps));
            });
        });
    }

    fn exit(&self, region: u32, flight: &Flight<D>, _: f64) -> (f64, Face) {
        let corners = self.regions[region as usize];
        leave_box(flight, corners, |face| {
            self.is_periodic(face.axis()) || !self.is_on_frame(&corners, face)
        })
    }

    fn beyond(&self, region: u32, flight: &Flight<D>, face: Face) -> (u32, Laps<D>) {
        let (corners @ [low, high], axis) = (self.regions[region as usize], face.axis());
        let (end, wraps) = (usize::from(face.is_upper()), self.is_on_frame(&corners, face));
        let wait = (corners[end][axis] - flight.origin[axis]) / flight.velocity[axis];
        // Held to the face, the point leads to a box that shares it, whatever the rounding.
        let last = Vector::from_fn(|axis| high[axis].next_down());
        let mut point = (flight.origin + flight.velocity * wait).min(last).max(low);
        let edge = if wraps { self.frame[1 - end][axis] } else { corners[end][axis] };
        point[axis] = if face.is_upper() { edge } else { edge.next_down() };
        (self.descend(point), if wraps { lap_across(face) } else { [0; D] })
    }

    fn outline(&self, region: u32) -> Outline<D> {
        let [low, high] = self.regions[region as usize];
        Outline::Box { low, high }
    }

    fn adapted(&self, points: &[Vector<D>], rule: Rule) -> (Box<dyn Sectoring<D>>, Changes) {
        let roots = self.slabs.iter().product::<usize>();
        if !self.suits(points, rule.least_width) {
            let merges = self.nodes[..roots].iter().map(|&root| self.forks_under(root)).sum();
            let fresh = Self::new(&self.space, points, roots, rule.least_width);
            let (cubes, changes) = fresh.regrown(points, rule);
            return (cubes, Changes { merges, ..changes });
        }
        self.regrown(points, rule)
    }
}

impl<const D: usize> Cubes<D> {
    fn regrown(&self, points: &[Vector<D>], rule: Rule) -> (Box<dyn Sectoring<D>>, Changes) {
        let roots = self.slabs.iter().product::<usize>();
        let mut held = vec![Vec::new(); roots];
        for &point in points {
            held[self.root(|axis| self.slab_at(axis, point[axis]))].push(point);
        }
        let (nodes, least_width) = (self.nodes[..roots].to_vec(), rule.least_width);
        let new = Self { nodes, regions: Vec::new(), least_width, ..*self };
        let mut growth = Growth { old: self, new, rule, changes: Changes::default() };
        for (root, points) in held.iter_mut().enumerate() {
            growth.new.nodes[root] = growth.grow(self.nodes[root], self.root_box(root), points);
        }
        (Box::new(growth.new), growth.changes)
    }
}

/// New trees as they are made from old ones.
struct Growth<'a, const D: usize> {
    old: &'a Cubes<D>,
    new: Cubes<D>,
    rule: Rule,
    changes: Changes,
}

impl<const D: usize> Growth<'_, D> {
    /// What becomes of an old node that now holds these points.
    fn grow(&mut self, mut old: Node, corners: Corners<D>, points: &mut [Vector<D>]) -> Node {
        let Rule { thresholds, least_width } = self.rule;
        let size = corners[1] - corners[0];
        // Only the longer sides are halved, which keeps a box near to a cube.
        let shortest =
            (0.5 * size.0.into_iter().fold(0.0, f64::max)).next_up().max(2.0 * least_width);
        let axes = (0..D).map(|axis| u8::from(size[axis] >= shortest) << axis).sum();
        if let Node::Fork { axes: halved, .. } = old
            && (halved != axes || points.len() < thresholds.merge_below)
        {
            self.changes.merges += self.old.forks_under(old);
            old = Node::Leaf { region: 0 };
        }
        if let Node::Leaf { .. } = old {
            if axes == 0 || points.len() <= thresholds.split_above {
                self.new.regions.push(corners);
                return Node::Leaf { region: self.new.regions.len() as u32 - 1 };
            }
            self.changes.splits += 1;
        }
        let first = self.new.nodes.len();
        self.new.nodes.resize(first + parts(axes), old);
        let ends = sort_into_parts(corners, axes, points);
        for part in 0..parts(axes) {
            let old = match old {
                Node::Fork { first, .. } => self.old.nodes[first as usize + part],
                leaf => leaf,
            };
            let points = &mut points[ends[part]..ends[part + 1]];
            self.new.nodes[first + part] = self.grow(old, part_box(corners, axes, part), points);
        }
        Node::Fork { axes, first: first as u32 }
    }
}

fn parts(axes: u8) -> usize {
    1 << axes.count_ones()
}

fn halved<const D: usize>(axes: u8) -> impl DoubleEndedIterator<Item = usize> {
    (0..D).filter(move |axis| axes >> axis & 1 == 1)
}

fn middle<const D: usize>([low, high]: Corners<D>, axis: usize) -> f64 {
    0.5 * (low[axis] + high[axis])
}

fn part_at<const D: usize>(corners: Corners<D>, axes: u8, point: Vector<D>) -> usize {
    halved::<D>(axes)
        .fold(0, |part, axis| 2 * part + usize::from(point[axis] >= middle(corners, axis)))
}

fn part_box<const D: usize>(mut corners: Corners<D>, axes: u8, mut part: usize) -> Corners<D> {
    for axis in halved::<D>(axes).rev() {
        corners[1 - part % 2][axis] = middle(corners, axis);
        part /= 2;
    }
    corners
}

/// Orders the points by their parts, and returns where each part's begin, and the last one's end.
fn sort_into_parts<const D: usize>(
    corners: Corners<D>,
    axes: u8,
    points: &mut [Vector<D>],
) -> [usize; 9] {
    let (mut ends, mut step) = ([0; 9], parts(axes));
    ends[step] = points.len();
    for axis in halved::<D>(axes) {
        let middle = middle(corners, axis);
        for part in (0..parts(axes)).step_by(step) {
            let mut below = ends[part];
            for index in ends[part]..ends[part + step] {
                points.swap(below, index);
                below += usize::from(points[below][axis] < middle);
            }
            ends[part + step / 2] = below;
        }
        step /= 2;
    }
    ends
}
