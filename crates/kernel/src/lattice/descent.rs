//! The downward pass: boxes of points are split for as long as that saves work, and each collects
//! the far boxes of centers into one local series.

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::budget::Budget;
use super::cube::PARALLEL_POINTS;
use super::field::Field;
use super::finish;
use super::monomials::{Lanes, Monomials, SPARE_DEGREES, WIDTH, count};
use super::series::{Errors, NEAR, REACH, write_derivatives};
use super::transfer::{Pair, Transfer};
use super::tree::{Node, Sources};

/// The number of boxes whose transfers are made together. More share each matrix, and fewer stay in the cache.
const BATCH: usize = 256;

/// Writing the matrix of a transfer takes as long as multiplying this many pairs by it.
const MATRIX_COST: f64 = 8.0;

/// The far pairs of boxes at one offset and its mirror images.
struct Bucket<'a, const D: usize> {
    offset: [i8; D],
    errors: Errors,
    pairs: Vec<Far<'a>>,
}

#[derive(Clone, Copy)]
struct Far<'a> {
    node: &'a Node,
    field: u32,
    /// The degree that it needs.
    degree: u8,
    /// The axes, as bits, along which its offset is negative.
    reflected: u8,
}

/// Boxes of points of one size, whose transfers are made together.
pub(super) struct Batch<'a, const D: usize> {
    sources: &'a Sources<D>,
    monomials: &'static Monomials,
    /// The number of points in the whole evaluation.
    all_points: usize,
    fields: Vec<Field<'a, D>>,
    buckets: Vec<Option<Box<Bucket<'a, D>>>>,
}

impl<'a, const D: usize> Batch<'a, D> {
    pub fn new(sources: &'a Sources<D>, fields: Vec<Field<'a, D>>, all_points: usize) -> Self {
        let buckets = (0..(REACH + 1).pow(D as u32)).map(|_| None).collect();
        Self {
            sources,
            monomials: Monomials::of(D),
            all_points,
            fields,
            buckets,
        }
    }

    /// The cost of a transfer in direct terms, with its share of a matrix.
    fn transfer_cost(&self, degree: usize, fields: usize) -> f64 {
        self.sources.budget.transfer_cost(self.monomials, degree)
            * (1.0 + MATRIX_COST / (2 * fields) as f64)
    }

    /// Classifies the interaction of a field with a `node` of its size at this `offset`: a transfer
    /// (M2L), direct terms (P2P), or left to their children.
    #[inline]
    pub fn interact(&mut self, index: usize, node: &'a Node, offset: [i8; D]) {
        let (budget, field) = (&self.sources.budget, &self.fields[index]);
        let (half, sizes) = (field.cube.half, offset.map(i8::abs));
        let distance = sizes.into_iter().fold(0, i8::max) as usize;
        let place = sizes
            .iter()
            .fold(0, |place, &size| place * (REACH + 1) + size as usize);
        let mut degree = usize::MAX;
        if distance > 1 {
            let new = || {
                Box::new(Bucket {
                    offset: sizes,
                    errors: budget.errors(sizes, half),
                    pairs: Vec::new(),
                })
            };
            degree = self.buckets[place]
                .get_or_insert_with(new)
                .errors
                .degree(budget.allowed(node.strength, half));
        }
        let is_near = degree > node.degree && distance <= NEAR;
        let degree = degree.min(node.degree);
        let terms = (field.queries.len().next_multiple_of(4) * node.terms.len()) as f64;
        if is_near && !node.children.is_empty() {
            self.fields[index].near.push((node, offset));
        } else if is_near || terms < self.transfer_cost(degree, self.fields.len()) {
            self.fields[index].sum_directly(&node.terms);
        } else if let Some(bucket) = &mut self.buckets[place] {
            let reflected = (0..D).map(|axis| u8::from(offset[axis] < 0) << axis).sum();
            bucket.pairs.push(Far {
                node,
                field: index as u32,
                degree: degree as u8,
                reflected,
            });
        }
    }

    /// Makes the transfers, and then finishes or splits each field.
    pub fn run(mut self) {
        self.transfer();
        let (sources, all_points) = (self.sources, self.all_points);
        let fields = std::mem::take(&mut self.fields);
        let points: usize = fields.iter().map(|field| field.queries.len()).sum();
        let siblings = fields.len() << D;
        let (mut parents, leaves): (Vec<_>, Vec<_>) = fields
            .into_iter()
            .partition(|field| self.repays_split(field, siblings));
        drop(self);
        // Until there is work for several threads, a batch is cut in two.
        let least = if 8 * points > all_points && points >= PARALLEL_POINTS {
            2
        } else {
            1
        };
        let size = parents
            .len()
            .div_ceil(parents.len().div_ceil(BATCH >> D).max(least))
            .max(1);
        let mut pieces = Vec::new();
        while !parents.is_empty() {
            pieces.push(parents.split_off(parents.len().saturating_sub(size)));
        }
        let finish = |mut field: Field<'a, D>| {
            for (node, _) in std::mem::take(&mut field.near) {
                field.sum_directly(&node.terms);
            }
            finish::run(sources, field);
        };
        let descend = |parents| Self::of_children(sources, parents, all_points).run();
        if points >= PARALLEL_POINTS / 8 {
            rayon::join(
                || pieces.into_par_iter().for_each(descend),
                || leaves.into_par_iter().for_each(finish),
            );
        } else {
            pieces.into_iter().for_each(descend);
            leaves.into_iter().for_each(finish);
        }
    }

    fn repays_split(&self, field: &Field<D>, siblings: usize) -> bool {
        let Some(strength) = field
            .near
            .iter()
            .map(|(node, _)| node.strength)
            .reduce(f64::max)
        else {
            return false;
        };
        let (points, children) = (field.queries.len(), f64::from(1 << D));
        let degree = self.sources.budget.degree(
            Budget::USUAL,
            strength / children.sqrt(),
            field.cube.half / 2.0,
        );
        let [terms, boxes] = [
            |node: &Node| node.terms.len(),
            |node: &Node| node.children.len(),
        ]
        .map(|size| field.near.iter().map(|(node, _)| size(node)).sum::<usize>());
        // It has about as many children as the boxes around it, or fewer if it has few points.
        let pairs = boxes * points.div_ceil(4).min(boxes.div_ceil(field.near.len()));
        let cost = self.transfer_cost(degree, siblings)
            + self.sources.budget.balance(0) / f64::from(4 << D);
        (points.next_multiple_of(4) * terms) as f64 > pairs as f64 * cost
            && !thinplate_cancel::is_cancelled()
    }

    /// The children of some fields, with their interaction lists built from the children of the near boxes.
    fn of_children(sources: &'a Sources<D>, parents: Vec<Field<'a, D>>, all_points: usize) -> Self {
        let is_large = parents
            .iter()
            .map(|parent| parent.queries.len())
            .sum::<usize>()
            >= 8 * PARALLEL_POINTS;
        let split = |mut parent: Field<'a, D>| {
            (
                std::mem::take(&mut parent.near),
                sources.arch.dispatch(Split { sources, parent }),
            )
        };
        let families: Vec<_> = if is_large {
            parents.into_par_iter().map(split).collect()
        } else {
            parents.into_iter().map(split).collect()
        };
        let (mut batch, mut interactions) =
            (Self::new(sources, Vec::new(), all_points), Vec::new());
        for (near, children) in families {
            let (places, fields): (Vec<usize>, Vec<_>) = children.into_iter().unzip();
            interactions.push((batch.fields.len(), places, near));
            batch.fields.extend(fields);
        }
        for (first, places, near) in interactions {
            for (index, place) in (first..).zip(places) {
                for &(node, offset) in &near {
                    for child in &node.children {
                        let side = |place: usize, axis: usize| (place >> axis & 1) as i8;
                        batch.interact(
                            index,
                            child,
                            std::array::from_fn(|axis| {
                                2 * offset[axis] + side(place, axis) - side(child.place, axis)
                            }),
                        );
                    }
                }
            }
        }
        batch
    }

    /// Adds the far boxes to the local series.
    fn transfer(&mut self) {
        let (budget, columns) = (&self.sources.budget, self.sources.budget.columns);
        let mut degrees: Vec<usize> = self.fields.iter().map(|field| field.degree).collect();
        for &Far {
            degree,
            field: index,
            ..
        } in self
            .buckets
            .iter()
            .flatten()
            .flat_map(|bucket| &bucket.pairs)
        {
            degrees[index as usize] = degrees[index as usize].max(degree as usize);
        }
        let stride = count(D, degrees.iter().copied().max().unwrap_or(0)).next_multiple_of(WIDTH);
        let mut locals = vec![0.0; self.fields.len() * columns * stride];
        let mut matrix = Vec::new();
        let mut pairs = Vec::new();
        let mut derivatives = Vec::new();
        for bucket in self
            .buckets
            .iter_mut()
            .flatten()
            .take_while(|_| !thinplate_cancel::is_cancelled())
        {
            bucket
                .pairs
                .sort_by_key(|pair| std::cmp::Reverse(pair.degree));
            let mut rest = bucket.pairs.as_slice();
            while let Some(&Far { degree, .. }) = rest.first() {
                let run = self.monomials.shared_run(degree as usize, columns, rest);
                let degree = degree as usize;
                pairs.clear();
                for &Far {
                    node,
                    field: index,
                    reflected,
                    ..
                } in rest.split_off(..run).unwrap_or_default()
                {
                    let moments = node.moments.chunks_exact(count(D, node.degree));
                    let signs = &self.monomials.signs[usize::from(reflected)];
                    pairs.extend(moments.enumerate().map(|(column, moments)| Pair {
                        moments,
                        signs,
                        local: (index as usize * columns + column) * stride,
                    }));
                    degrees[index as usize] = degrees[index as usize].max(degree);
                }
                derivatives.clear();
                derivatives.resize(count(D, degree + SPARE_DEGREES), 0.0);
                write_derivatives(
                    budget.kernel,
                    bucket.offset,
                    self.fields[0].cube.half,
                    degree,
                    &mut derivatives,
                );
                let (derivatives, pairs) = (&derivatives, &pairs);
                self.sources.arch.dispatch(Transfer {
                    dim: D,
                    degree,
                    derivatives,
                    pairs,
                    locals: &mut locals,
                    matrix: &mut matrix,
                });
            }
        }
        for ((field, degree), locals) in self
            .fields
            .iter_mut()
            .zip(degrees)
            .zip(locals.chunks_exact_mut(columns * stride))
        {
            let mut local = Vec::with_capacity(columns * count(D, degree));
            for (new, inherited) in locals
                .chunks_exact_mut(stride)
                .zip(field.local.chunks_exact(count(D, field.degree)))
            {
                new.iter_mut()
                    .zip(inherited)
                    .for_each(|(new, inherited)| *new += inherited);
                local.extend_from_slice(&new[..count(D, degree)]);
            }
            (field.local, field.degree) = (local, degree);
        }
    }
}

impl Monomials {
    /// How many of the `pairs`, by descending degree, are multiplied at this `degree`. A few of a lower
    /// one are not worth a matrix of their own.
    fn shared_run(&self, degree: usize, columns: usize, pairs: &[Far]) -> usize {
        let mut taken = 0;
        for run in pairs.chunk_by(|a, b| a.degree == b.degree) {
            let [high, low] =
                [degree, run[0].degree as usize].map(|degree| self.steps[degree] as f64);
            if (run.len() * columns) as f64 * (high - low) > MATRIX_COST * low
                || run.iter().any(|pair| pair.node.degree < degree)
            {
                break;
            }
            taken += run.len();
        }
        taken
    }
}

/// Divides a field's points among its children, which inherit its series (L2L) and its direct terms.
struct Split<'a, const D: usize> {
    sources: &'a Sources<D>,
    parent: Field<'a, D>,
}

impl<'a, const D: usize> WithSimd for Split<'a, D> {
    /// Each child that has points, with its place.
    type Output = Vec<(usize, Field<'a, D>)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let Field {
            cube,
            mut queries,
            mut results,
            direct,
            local,
            mut degree,
            ..
        } = self.parent;
        let (monomials, budget, size) = (Monomials::of(D), &self.sources.budget, count(D, degree));
        let mut lanes: Vec<Lanes> = Vec::with_capacity(local.len());
        for local in local.chunks_exact(size) {
            let first = lanes.len();
            lanes.extend(
                local
                    .iter()
                    .zip(&monomials.factorials)
                    .map(|(derivative, factorial)| [derivative / factorial; 8]),
            );
            monomials.lower_polynomial(degree, &mut lanes[first..]);
        }
        while degree > 0 {
            let last = |lanes: &[Lanes]| {
                lanes[count(D, degree - 1)..count(D, degree)]
                    .iter()
                    .map(|lanes| lanes.iter().fold(0.0, |most, x| x.abs().max(most)))
                    .sum()
            };
            if !lanes
                .chunks_exact(size)
                .all(|lanes| budget.is_negligible(last(lanes), degree, cube.half / 2.0))
            {
                break;
            }
            degree -= 1;
        }
        let (width, mut children) = (results.len() / queries.len(), Vec::new());
        for (place, points) in cube
            .split(queries)
            .into_iter()
            .enumerate()
            .filter(|(_, points)| *points > 0)
        {
            let mut local = Vec::with_capacity(budget.columns * count(D, degree));
            for lanes in lanes.chunks_exact(size) {
                local.extend(
                    lanes[..count(D, degree)]
                        .iter()
                        .zip(&monomials.factorials)
                        .map(|(lanes, factorial)| lanes[place] * factorial),
                );
            }
            let queries = queries.split_off_mut(..points).unwrap_or_default();
            let results = results.split_off_mut(..points * width).unwrap_or_default();
            children.push((
                place,
                Field {
                    cube: cube.child(place),
                    queries,
                    results,
                    near: Vec::new(),
                    direct: direct.clone(),
                    local,
                    degree,
                },
            ));
        }
        children
    }
}
