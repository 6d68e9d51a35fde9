//! A reducer as bytes, for another process.
//!
//! The bytes are little-endian 64-bit words: a tag, seven sizes and choices, the centers, the anchors,
//! the local basis, and if there are pairs the baseline and the triangle of sums; then a checksum. The
//! basis is sent, not rebuilt, because another processor would round it differently.

use std::sync::Arc;

use thinplate_linalg::Matrix;

use super::Reducer;
use super::design::Design;
use super::pass::{Accumulator, Form};
use super::reducer::Part;
use crate::local::basis::LocalBasis;
use crate::{Error, Kernel, Points, Result};

/// Changes whenever the layout or the meaning of the words does.
const TAG: u64 = u64::from_le_bytes(*b"tpsred02");

const DAMAGED: Error = Error::InvalidReducer {
    reason: "its bytes are damaged or cut short",
};

impl Reducer {
    /// The whole reducer, in about 4m² bytes for m centers, or 300m before it has pairs. They are
    /// for another process of the same release, not for keeping.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (design, basis) = (&self.design, &self.design.basis);
        let sizes = [
            design.frame.dim(),
            design.centers.len(),
            self.columns,
            basis.size,
            form_code(self.form),
            self.points(),
            kernel_code(design.frame.kernel),
        ];
        let mut words = vec![TAG];
        words.extend(sizes.map(|size| size as u64));
        words.extend(design.centers.as_slice().iter().map(|x| x.to_bits()));
        words.extend(design.anchors.iter().map(|&anchor| anchor as u64));
        words.extend(basis.indices.iter().map(|&index| u64::from(index)));
        words.extend(basis.weights.iter().map(|x| x.to_bits()));
        if let Some(Part { sums, baseline }) = &self.part {
            words.extend(baseline.iter().map(|x| x.to_bits()));
            words.extend(
                triangle(self.form, sums.matrix.ncols()).map(|at| sums.matrix[at].to_bits()),
            );
        }
        words.push(checksum(&words));
        words.into_iter().flat_map(u64::to_le_bytes).collect()
    }

    /// The reducer that gave these bytes.
    ///
    /// # Errors
    /// [`Error::InvalidReducer`] if they are damaged, or come from another release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (words, rest) = bytes.as_chunks();
        let words: Vec<u64> = words.iter().copied().map(u64::from_le_bytes).collect();
        if words.first() != Some(&TAG) {
            return Err(Error::InvalidReducer {
                reason: "the bytes are not those of a reducer of this release",
            });
        }
        let mut words = match words.split_last() {
            Some((&sum, words)) if rest.is_empty() && sum == checksum(words) => {
                Words(words.get(1..).ok_or(DAMAGED)?)
            }
            _ => return Err(DAMAGED),
        };
        let sizes = words.indices(7, usize::MAX)?;
        let [
            dim @ 2..=3,
            count,
            columns,
            stencil @ (1..),
            form,
            rows,
            kernel,
        ] = sizes[..]
        else {
            return Err(DAMAGED);
        };
        let form = [Form::Gram, Form::Qr]
            .into_iter()
            .find(|&known| form_code(known) == form)
            .ok_or(DAMAGED)?;
        let kernel = *Kernel::ALL
            .iter()
            .find(|&&known| kernel_code(known) == kernel)
            .ok_or(DAMAGED)?;
        let centers = Points::new(dim, words.numbers(count.saturating_mul(dim))?)?;
        let sites = Self::check(&centers, columns, kernel)?;
        let terms = sites.affine.terms();
        let anchors = words.indices(terms, count)?;
        let entries = (count - terms).saturating_mul(stencil);
        let indices = words.indices(entries, count)?;
        let basis = LocalBasis {
            size: stencil,
            indices: indices.into_iter().map(|index| index as u32).collect(),
            weights: words.numbers(entries)?,
        };
        let design = Design {
            frame: sites.frame,
            centers,
            points: sites.points.to_vec(),
            anchors,
            affine: sites.affine,
            basis,
        };
        let mut part = None;
        if rows > 0 {
            let (baseline, width) = (words.numbers(terms * columns)?, design.size() + columns);
            let numbers = words.numbers(width * (width + 1) / 2)?;
            let mut matrix = Matrix::zeros(width, width);
            triangle(form, width)
                .zip(numbers)
                .for_each(|(at, number)| matrix[at] = number);
            part = Some(Part {
                sums: Accumulator { form, rows, matrix },
                baseline,
            });
        }
        if !words.0.is_empty() {
            return Err(DAMAGED);
        }
        Ok(Self {
            design: Arc::new(design),
            form,
            columns,
            part,
        })
    }
}

fn form_code(form: Form) -> usize {
    match form {
        Form::Gram => 0,
        Form::Qr => 1,
    }
}

fn kernel_code(kernel: Kernel) -> usize {
    match kernel {
        Kernel::R2LogR => 0,
        Kernel::Linear => 1,
    }
}

/// The row and column of each entry in the half of the sums that is used.
fn triangle(form: Form, width: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..width).flat_map(move |column| {
        let rows = match form {
            Form::Gram => column..width,
            Form::Qr => 0..column + 1,
        };
        rows.map(move |row| (row, column))
    })
}

/// FNV-1a over whole words, with a rotation that lets their high bits reach the low ones.
fn checksum(words: &[u64]) -> u64 {
    words.iter().fold(0xcbf2_9ce4_8422_2325, |hash, word| {
        (hash ^ word).wrapping_mul(0x0100_0000_01b3).rotate_left(29)
    })
}

/// The words that have not been read yet.
struct Words<'a>(&'a [u64]);

impl Words<'_> {
    fn take<T>(&mut self, count: usize, read: impl Fn(u64) -> Option<T>) -> Result<Vec<T>> {
        let words = self.0.split_off(..count).ok_or(DAMAGED)?;
        let items = words.iter().map(|&word| read(word).ok_or(DAMAGED));
        items.collect()
    }

    fn numbers(&mut self, count: usize) -> Result<Vec<f64>> {
        self.take(count, |word| {
            Some(f64::from_bits(word)).filter(|x| x.is_finite())
        })
    }

    fn indices(&mut self, count: usize, below: usize) -> Result<Vec<usize>> {
        self.take(count, |word| {
            usize::try_from(word).ok().filter(|&index| index < below)
        })
    }
}
