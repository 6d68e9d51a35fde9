//! The splines that share a factorization, against their definition.

use super::{spaces, uniform};
use crate::arch::Arch;
use crate::{Aligned, Conditioner, Space, Supernode};

const KNOWN: usize = 21;
const OWNERS: usize = 18;

/// Nodes around the first one, with their last axis shrunk to this `thickness`.
fn nodes(dim: usize, thickness: f64) -> Vec<([f64; 3], f64)> {
    let numbers = uniform(4 * (KNOWN + OWNERS), 1);
    let node = |(at, row): (usize, &[f64])| {
        let side = |axis: usize| {
            f64::from(at > 0 && axis < dim) * if axis + 1 == dim { thickness } else { 1.0 }
        };
        (
            std::array::from_fn(|axis| 3.0 * side(axis) * row[axis]),
            0.01 * row[3].abs(),
        )
    };
    numbers.chunks(4).enumerate().map(node).collect()
}

/// The weights of each owner at all nodes.
fn columns(arch: Arch, space: Space, nodes: &[([f64; 3], f64)]) -> Vec<Vec<f64>> {
    let mut conditioner = Conditioner::default();
    let rows = conditioner
        .weights_on(arch, space, nodes, KNOWN)
        .chunks(nodes.len() - 1);
    rows.map(|row| [&[-row.iter().sum::<f64>()], row].concat())
        .collect()
}

fn moment(weights: &[f64], nodes: &[([f64; 3], f64)], axis: usize) -> f64 {
    weights
        .iter()
        .zip(nodes)
        .map(|(weight, node)| weight * node.0[axis])
        .sum()
}

#[test]
fn every_path_gives_splines_that_are_orthonormal_in_energy() {
    for ((name, arch), space) in Arch::available()
        .into_iter()
        .flat_map(|arch| spaces().map(move |space| (arch, space)))
    {
        let nodes = nodes(space.dim, 1.0);
        let entry = |i: usize, j: usize| match i == j {
            true => nodes[i].1,
            false => space.kernel.at((0..3)
                .map(|axis| (nodes[i].0[axis] - nodes[j].0[axis]).powi(2))
                .sum()),
        };
        let columns = columns(arch, space, &nodes);
        assert_eq!(columns.len(), OWNERS);
        for (owner, weights) in columns.iter().enumerate() {
            assert!(
                weights[KNOWN + owner + 1..]
                    .iter()
                    .all(|&weight| weight == 0.0)
            );
            assert!(
                (0..space.dim).all(|axis| moment(weights, &nodes, axis).abs() < 1e-10),
                "{name}, {space:?}"
            );
            for (other, others) in columns.iter().enumerate() {
                let pairs = (0..nodes.len()).flat_map(|i| (0..nodes.len()).map(move |j| (i, j)));
                let energy: f64 = pairs
                    .map(|(i, j)| weights[i] * entry(i, j) * others[j])
                    .sum();
                assert!(
                    (energy - f64::from(owner == other)).abs() < 1e-9,
                    "{name}, {space:?}: {energy}"
                );
            }
        }
    }
}

#[test]
fn the_slope_across_a_thin_set_is_left_free() {
    for space in spaces() {
        let nodes = nodes(space.dim, 1e-5);
        let columns = columns(Arch::chosen(), space, &nodes);
        let largest = |axis| {
            columns
                .iter()
                .map(|weights| moment(weights, &nodes, axis).abs())
                .fold(0.0, f64::max)
        };
        assert!(
            largest(0) < 1e-10 && largest(space.dim - 1) > 1e-6,
            "{space:?}"
        );
    }
}

#[test]
fn a_supernode_multiplies_as_its_columns_do() {
    let space = spaces().next().unwrap();
    let mut nodes = nodes(2, 1.0);
    (nodes[1].0, nodes[2].0) = ([3.0, 0.0, 0.0], [0.0, 3.0, 0.0]);
    let weights = columns(Arch::chosen(), space, &nodes);
    let rows = Vec::from_iter((0..KNOWN + OWNERS).map(|node| 100 - 2 * node));
    let entries = Vec::from_iter(weights.iter().flat_map(|column| column[1..].to_vec()));
    let shares = [0, 1].map(|axis| {
        Vec::from_iter((1..=40).map(|node| nodes.get(node).map_or(0.0, |node| node.0[axis] / 3.0)))
    });
    for (shares, error) in [(&[][..], 1e-6), (&shares, 1e-3)] {
        let supernode = Supernode::new(
            rows.iter().map(|&row| row as u32).collect(),
            &entries,
            shares,
        );
        let squares = weights.iter().flat_map(|column| column.iter().zip(&rows));
        let trace: f64 = squares
            .map(|(weight, &row)| weight * weight * row as f64)
            .sum();
        assert!((supernode.trace(|row| row as f64) / trace - 1.0).abs() < error);
        let (mut scratch, mut largest) = (Aligned::default(), 0.0_f64);
        for count in [1, 2, 3, 5, 8, 11, 20] {
            let array = uniform(101 * count, 2);
            for (at, found) in supernode
                .gram_times(&array, count, &mut scratch)
                .iter()
                .enumerate()
            {
                let term = |column: &Vec<f64>| {
                    let terms = column
                        .iter()
                        .zip(&rows)
                        .map(|(weight, row)| weight * array[row * count + at % count]);
                    column[at / count] * terms.sum::<f64>()
                };
                largest = largest.max((found - weights.iter().map(term).sum::<f64>()).abs());
            }
        }
        // The squares of the entries reach some tens.
        assert!(
            (0.01 * error..100.0 * error).contains(&largest),
            "{largest:e}"
        );
        let mut plane = vec![0.0; 101];
        rows.iter()
            .zip(&nodes)
            .for_each(|(&row, node)| plane[row] = 5.0 + node.0[0] - node.0[1]);
        assert!(
            supernode
                .gram_times(&plane, 1, &mut scratch)
                .iter()
                .all(|x| x.abs() < 2e-5)
        );
    }
}
