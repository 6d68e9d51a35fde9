//! Gradients through an exact fit.

use thinplate::{Method, Options, Points};

use crate::support::*;

#[test]
fn gradients_are_the_slopes_of_the_loss() {
    for ((dim, kernel), smoothing) in spaces().flat_map(|space| [(space, 0.0), (space, 0.2)]) {
        let options = Options::new(Method::Exact)
            .kernel(kernel)
            .smoothing(smoothing);
        let given = [uniform(12, dim, 1), uniform(12, 2, 2), uniform(5, dim, 3)];
        let by_values = uniform(5, 2, 4);
        let loss = |[source, target, points]: &[Points; 3]| -> f64 {
            let values = options
                .fit(source, target)
                .unwrap()
                .spline()
                .evaluate(points)
                .unwrap();
            values
                .as_slice()
                .iter()
                .zip(by_values.as_slice())
                .map(|(value, g)| value * g)
                .sum()
        };
        let solver = options.prepare(&given[0]).unwrap();
        let fit = solver.fit(&given[1]).unwrap();
        let gradients = solver.gradients(&fit, &given[2], &by_values).unwrap();
        let by_points = fit.spline().pull_back(&given[2], &by_values).unwrap();
        for (which, gradient) in [gradients.source, gradients.target, by_points]
            .iter()
            .enumerate()
        {
            for (entry, slope) in gradient.as_slice().iter().enumerate() {
                let moved = |step: f64| {
                    let (mut given, mut numbers) =
                        (given.clone(), given[which].as_slice().to_vec());
                    numbers[entry] += step;
                    given[which] = Points::new(gradient.dim(), numbers).unwrap();
                    loss(&given)
                };
                let difference = (moved(1e-6) - moved(-1e-6)) / 2e-6;
                assert!(
                    (difference - slope).abs() < 1e-6 * (1.0 + slope.abs()),
                    "{dim}-D {kernel}, {which}: {slope} is not {difference}"
                );
            }
        }
    }
}

#[test]
fn the_fit_of_another_solver_is_refused() {
    let (source, target) = (uniform(12, 2, 1), uniform(12, 2, 2));
    let options = Options::new(Method::Exact).smoothing(0.2);
    let solver = options.prepare(&source).unwrap();
    let gradients = |options: Options, source: &Points| {
        let fit = options.fit(source, &target).unwrap();
        solver.gradients(&fit, &uniform(5, 2, 3), &uniform(5, 2, 4))
    };
    assert!(gradients(options.clone(), &source).is_ok());
    assert!(gradients(options.clone(), &uniform(12, 2, 5)).is_err());
    for other in [
        options.clone().smoothing(0.3),
        options.clone().kernel(thinplate::Kernel::Linear),
        options.clone().weights(&[2.0; 12]),
        options.clone().scale_axes(vec![1.0, 2.0]),
        Options::new(Method::Basis).centers(12).smoothing(0.2),
    ] {
        assert!(gradients(other.clone(), &source).is_err(), "{other:?}");
    }
}
