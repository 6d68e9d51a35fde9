//! Every method against its definition, solved plainly in the user's units.

use thinplate::{Kernel, Method, Options, Points, Solver};
use thinplate_linalg::{Matrix, View, beside, product, solve, to_rows, view_rows};

use crate::support::*;

fn kernel(which: Kernel, points: &Points, centers: &Points) -> Matrix {
    Matrix::from_fn(points.len(), centers.len(), |i, j| {
        let r = points
            .row(i)
            .iter()
            .zip(centers.row(j))
            .map(|(a, b)| (a - b).powi(2))
            .sum::<f64>()
            .sqrt();
        if which == Kernel::Linear || r == 0.0 {
            -r
        } else {
            r * r * r.ln()
        }
    })
}

fn affine(points: &Points) -> Matrix {
    Matrix::from_fn(points.len(), points.dim() + 1, |i, j| {
        if j == 0 { 1.0 } else { points.row(i)[j - 1] }
    })
}

fn below(top: View, bottom: View) -> Matrix {
    beside(top.transpose(), bottom.transpose())
        .transpose()
        .to_owned()
}

/// Solves [M B; Bᵀ D]·x = [right; 0].
fn bordered(main: Matrix, border: Matrix, corner: Option<Matrix>, right: View) -> Matrix {
    let corner = corner.unwrap_or(Matrix::zeros(border.ncols(), border.ncols()));
    let system = below(
        beside(main.as_ref(), border.as_ref()).as_ref(),
        beside(border.transpose(), corner.as_ref()).as_ref(),
    );
    solve(
        system.as_ref(),
        below(right, Matrix::zeros(border.ncols(), right.ncols()).as_ref()).as_ref(),
    )
    .unwrap()
}

/// The weights above the affine part.
fn plain_fit(
    method: Method,
    which: Kernel,
    source: &Points,
    target: &Points,
    rows: &[usize],
    smoothing: f64,
) -> Matrix {
    let (centers, values) = (
        source.select(rows),
        view_rows(target.as_slice(), target.dim()),
    );
    let (c, a, p) = (
        kernel(which, source, &centers),
        kernel(which, &centers, &centers),
        affine(source),
    );
    let (m, free) = (rows.len(), rows.len() + p.ncols());
    let identity = |size| Matrix::identity(size, size);
    match method {
        Method::Exact | Method::Subsample => bordered(
            a + identity(m) * smoothing,
            affine(&centers),
            None,
            view_rows(target.select(rows).as_slice(), target.dim()),
        ),
        Method::NystromPaper => {
            // An orthonormal basis of C's columns, by Gram-Schmidt twice over.
            let mut v = c.clone();
            for j in (0..m).flat_map(|j| [j, j]) {
                let (before, column) = (v.get(.., ..j), v.subcols(j, 1));
                let rest = column - product(before, product(before.transpose(), column).as_ref());
                v.subcols_mut(j, 1).copy_from(&rest / rest.norm_l2());
            }
            let r = product(v.transpose(), c.as_ref());
            let to_weights = solve(a.as_ref(), r.transpose()).unwrap();
            let main = product(r.as_ref(), to_weights.as_ref()) + identity(m) * smoothing;
            let x = bordered(
                main,
                product(v.transpose(), p.as_ref()),
                None,
                product(v.transpose(), values).as_ref(),
            );
            below(
                product(to_weights.as_ref(), x.get(..m, ..)).as_ref(),
                x.get(m.., ..),
            )
        }
        _ => {
            // Least squares as a system in the residuals, the unknowns and the multipliers of P̃ᵀw = 0.
            let constraints = if method == Method::BasisPaper {
                0
            } else {
                p.ncols()
            };
            let (design, of_centers) = (beside(c.as_ref(), p.as_ref()), affine(&centers));
            let border = beside(
                design.as_ref(),
                Matrix::zeros(source.len(), constraints).as_ref(),
            );
            let corner = Matrix::from_fn(border.ncols(), border.ncols(), |i, j| {
                match (i.min(j), i.max(j)) {
                    (i, j) if j < m => -smoothing * a[(i, j)],
                    (i, j) if i < m && j >= free => of_centers[(i, j - free)],
                    _ => 0.0,
                }
            });
            bordered(identity(source.len()), border, Some(corner), values)
                .subrows(source.len(), free)
                .to_owned()
        }
    }
}

#[test]
fn every_method_and_solver_agrees_with_its_definition() {
    for ((dim, which), smoothing) in spaces().flat_map(|space| [(space, 0.0), (space, 0.3)]) {
        let place = |points: &Points| map(points, |p| p.iter().map(|x| 11.0 * x - 2.0).collect());
        let unit = uniform(150, dim, 1);
        let (source, target, queries) = (
            place(&unit),
            noisy(&bend(&unit), 0.01, 1),
            place(&uniform(50, dim, 2)),
        );
        for &method in Method::ALL {
            let rows: Vec<usize> = (0..if method == Method::Exact { 150 } else { 25 }).collect();
            let unknowns = plain_fit(method, which, &source, &target, &rows, smoothing);
            let design = beside(
                kernel(which, &queries, &source.select(&rows)).as_ref(),
                affine(&queries).as_ref(),
            );
            let expected = Points::new(
                dim,
                to_rows(product(design.as_ref(), unknowns.as_ref()).as_ref()),
            )
            .unwrap();
            let (weights, centers) = (unknowns.subrows(0, rows.len()), source.select(&rows));
            let energies = product(
                weights.transpose(),
                product(kernel(which, &centers, &centers).as_ref(), weights).as_ref(),
            );

            let interpolates = matches!(method, Method::Exact | Method::Subsample);
            for solver in if interpolates {
                [Solver::Dense, Solver::Iterative]
            } else {
                [Solver::Gram, Solver::Qr]
            } {
                let mut options = Options::new(method)
                    .smoothing(smoothing)
                    .solver(solver)
                    .kernel(which);
                options = if method == Method::Exact {
                    options
                } else {
                    options.centers(rows.clone())
                };
                options = if interpolates {
                    options.tolerance(1e-11)
                } else {
                    options
                };
                let fit = options.fit(&source, &target).unwrap();
                let case = format!(
                    "{method} by {solver} in {dim}-D with {which} and smoothing {smoothing}"
                );
                // The values have a range of 1, and the plain solutions a condition of up to 1e7.
                let error = gap(&fit.spline().evaluate(&queries).unwrap(), &expected);
                assert!(error < 1e-8, "{case}: {error:e}");
                for (column, energy) in fit.report().bending_energies().iter().enumerate() {
                    assert!(
                        (energy / energies[(column, column)] - 1.0).abs() < 1e-6,
                        "{case}"
                    );
                }
            }
        }
    }
}

#[test]
fn booksteins_landmarks_give_his_energy_and_affine_part() {
    let (source, target) = bookstein();
    let fit = Options::new(Method::Exact).fit(&source, &target).unwrap();
    // With r² log r² he gets half of this, to four decimals.
    assert!((fit.report().bending_energy() - 0.0860).abs() < 1e-4);
    let (affine, bending) = (fit.spline().affine_part(), fit.spline().bending_part());
    let corners = Points::from_rows(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]).unwrap();
    let [[a, b, c], [d, e, f]] = [
        [1.354996, 0.874726, -0.028860],
        [-2.945963, -0.295561, 0.921633],
    ];
    let expected = Points::from_rows(&[[a, d], [a + b, d + e], [a + c, d + f]]).unwrap();
    assert!(
        gap(&affine.evaluate(&corners).unwrap(), &expected) < 1e-6,
        "six decimals are given"
    );
    let parts = [affine, bending].map(|part| part.evaluate(&source).unwrap());
    let sum = parts[0]
        .as_slice()
        .iter()
        .zip(parts[1].as_slice())
        .map(|(a, b)| a + b);
    assert!(gap(&Points::new(2, sum.collect()).unwrap(), &target) < 1e-13);
}
