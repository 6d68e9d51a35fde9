//! From a file to the tables of its principal warps.

use thinplate::{Method, Options, Points, Select, WarpAnalysisOptions};
use thinplate_io::{ReadOptions, WarpSubject, warp_summary, warp_table_names, warp_tables};

use crate::util::with_file;

#[test]
fn specimens_are_scored_on_their_mean_in_the_promised_tables() {
    let file = "LM=5\n0 0\n4 0\n4 3\n0 3\n1 1\nID=a\nLM=5\n0 0\n4 0\n5 4\n0 3\n2 1\nID=b\n";
    let subject = with_file(file, |path| {
        WarpSubject::new(ReadOptions::new().read(path)?)
    })
    .unwrap();
    assert_eq!(subject.specimens, ["a", "b"]);
    assert!(
        subject
            .notice()
            .unwrap()
            .to_string()
            .contains("mean of 2 specimens")
    );

    let options = WarpAnalysisOptions::new().centers(4);
    let plan = options.plan(subject.shape, subject.targets).unwrap();
    let promised = warp_table_names(&plan, &subject.specimens);
    let analysis = plan.run().unwrap();
    let tables = warp_tables(&analysis, &subject.specimens);
    assert_eq!(
        Vec::from_iter(tables.iter().map(|(name, _)| *name)),
        promised
    );
    assert_eq!(promised.len(), 7);
    let summary = warp_summary(&analysis);
    assert!(summary.starts_with(
        "1 principal warp of 5 points, from 4 centers\nwarp   eigenvalue        exact       cosine   mean share\n   4 "
    ), "{summary}");
}

#[test]
fn a_plan_names_its_choices_and_the_options_without_effect() {
    let named = |options: WarpAnalysisOptions, side: usize| {
        let shape = Points::grid(&[0.0; 2], &[1.0; 2], &[side; 2]).unwrap();
        let plan = options.plan(shape, Vec::new()).ok()?;
        let remedies = plan.notices().iter().flat_map(|notice| notice.remedies());
        Some(Vec::from_iter(remedies.map(|remedy| remedy.option())).join(" "))
    };
    let new = WarpAnalysisOptions::new;
    assert_eq!(named(new(), 5).unwrap(), "");
    assert_eq!(named(new().seed(1), 5).unwrap(), "seed");
    assert_eq!(
        named(new().centers(vec![0, 4, 7, 20]).select(Select::Random), 5).unwrap(),
        "select"
    );
    assert_eq!(named(new().seed(1), 50).unwrap(), "seed count");
    assert_eq!(named(new().exact(true).count(3), 50).unwrap(), "");
    assert_eq!(named(new().select(Select::Random), 5), None);
    assert_eq!(named(new().exact(true).centers(9), 5), None);
}

#[test]
fn the_affine_coefficients_and_the_bending_part_add_up_to_the_spline() {
    let source = Points::grid(&[10.0, -40.0], &[16.0, -31.0], &[3, 3]).unwrap();
    let target = source
        .rows()
        .flat_map(|p| [p[0] * p[1], 2.0 * p[0] - 3.0 * p[1] + 7.0]);
    let target = Points::new(2, target.collect()).unwrap();
    let spline = Options::new(Method::Exact)
        .fit(&source, &target)
        .unwrap()
        .into_spline();
    let (affine, bending) = (
        spline.affine_coefficients(),
        spline.bending_part().evaluate(&source).unwrap(),
    );
    for (row, point) in source.rows().enumerate() {
        for column in 0..2 {
            let [constant, x, y] = [0, 1, 2].map(|term| affine.row(term)[column]);
            let sum = constant + x * point[0] + y * point[1] + bending.row(row)[column];
            // Rounding, among terms of up to 1,000.
            assert!((sum - target.row(row)[column]).abs() < 1e-9);
        }
    }
}
