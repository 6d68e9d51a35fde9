//! `thinplate principal-warps`

use crate::util::{Scratch, corpus};

/// Shapes without principal warps, and what the error says of each.
pub const BAD_SHAPES: [(&str, &str); 3] = [
    ("x,y\n0,0\n1,0\n0,1\n", "at least 4"),
    ("x,y\n0,0\n1,1\n2,2\n3,3\n4,4\n", "on a line"),
    ("x,y\n0,0\n1,0\n0,1\n1,1\n1,0\n", "lines 3 and 6"),
];

const BOOKSTEIN_SOURCE: &str =
    "x,y\n3.6929,10.3819\n6.5827,8.8386\n6.7756,12.0866\n4.8189,11.2047\n5.6969,10.0748\n";
const BOOKSTEIN_TARGET: &str =
    "x,y\n3.9724,6.5354\n6.6969,4.1181\n6.5394,7.2362\n5.4016,6.4528\n5.7756,5.1142\n";

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn booksteins_landmarks_give_his_eigenvalues_and_energy() {
    let dir = Scratch::new();
    dir.write("shape.csv", BOOKSTEIN_SOURCE);
    dir.write("target.csv", BOOKSTEIN_TARGET);
    dir.ok("principal-warps shape.csv -o alone");
    assert!(dir.exists("alone/warps.png") && !dir.exists("alone/scores.csv"));
    let eigenvalues = dir.table("alone/eigenvalues.csv");
    assert_eq!(eigenvalues.header, ["warp", "eigenvalue"]);
    assert_eq!(eigenvalues.column("warp"), [4.0, 5.0]);
    // Twice his figures, which have four decimals.
    assert_near(&eigenvalues.column("eigenvalue"), &[0.2960, 0.5674], 2e-4);
    dir.ok("principal-warps shape.csv --target target.csv -o scored");
    assert_near(
        &[dir.table("scored/scores.csv").column("energy").iter().sum()],
        &[0.0860],
        2e-4,
    );
}

#[test]
fn the_scores_and_the_affine_part_rebuild_the_target() {
    let dir = Scratch::new();
    dir.ok("principal-warps data/fish.csv --scores --svg -o out");
    let (pairs, scores) = (dir.table("data/fish.csv"), dir.table("out/scores.csv"));
    let (x, y, vectors) = (
        pairs.column("x"),
        pairs.column("y"),
        dir.table("out/vectors.csv").numbers(),
    );
    for axis in ["x", "y"] {
        let affine = dir
            .table("out/affine.csv")
            .column(&format!("target_{axis}"));
        let scores = scores.column(&format!("score_{axis}"));
        let bend = |row: usize| {
            vectors[row]
                .iter()
                .zip(&scores)
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        let rebuilt: Vec<f64> = (0..98)
            .map(|row| affine[0] + affine[1] * x[row] + affine[2] * y[row] + bend(row))
            .collect();
        // Rounding in a sum of 95 terms near 100.
        assert_near(&rebuilt, &pairs.column(&format!("{axis}2")), 1e-9);
    }
    assert_near(&[scores.column("share").iter().sum()], &[1.0], 1e-8);
    assert_eq!(dir.read("out/warps.svg").matches("eigenvalue").count(), 9);
}

#[test]
fn approximate_warps_are_compared_with_the_exact_ones() {
    let dir = Scratch::new();
    let run = dir.ok("principal-warps data/fish.csv --centers 15 --style grid --svg -o out");
    assert!(run.stdout.contains("cosine"), "{}", run.stdout);
    let agreement = dir.table("out/agreement.csv");
    assert_eq!(agreement.cells.len(), 12);
    assert!(
        agreement
            .column("eigenvalue")
            .iter()
            .zip(agreement.column("exact_eigenvalue"))
            .all(|(&ours, exact)| ours >= exact)
    );
    assert!(agreement.column("cosine")[0] > 0.99);

    dir.ok("principal-warps data/fish.csv --centers 15 --paper-form --count 2 --svg -o paper");
    assert_ne!(
        dir.table("paper/eigenvalues.csv").column("eigenvalue"),
        agreement.column("eigenvalue")[..2]
    );
}

#[test]
fn a_large_shape_gets_its_first_exact_warps() {
    let dir = Scratch::new();
    let run = dir.ok("principal-warps data/field.csv --svg -o out");
    assert!(
        run.stdout.contains("exact") && run.stderr.contains("first 9"),
        "{}",
        run.stderr
    );
    assert!(!dir.exists("out/scores.csv"));
    let vectors = dir.table("out/vectors.csv");
    assert_eq!((vectors.cells.len(), vectors.header.len()), (4000, 9));
}

#[test]
fn every_specimen_is_scored_on_the_mean_shape() {
    let dir = Scratch::new();
    // The second is the first turned, doubled and moved; the third has another shape.
    dir.write(
        "wings.tps",
        "LM=5\n0 0\n4 0\n4 3\n0 3\n1 1\nID==1+1\nLM=5\n10 10\n10 18\n4 18\n4 10\n8 12\nID=b\nLM=5\n0 0\n4 0\n5 4\n0 3\n2 1\nID=c\n",
    );
    let run = dir.ok("principal-warps wings.tps --svg -o out");
    assert!(
        run.stderr.contains("Procrustes mean of 3"),
        "{}",
        run.stderr
    );
    let scores = dir.table("out/scores.csv");
    assert_eq!(scores.column("specimen"), [1.0, 1.0, 2.0, 2.0, 3.0, 3.0]);
    assert!(
        !scores.cells[0][1].starts_with('='),
        "a spreadsheet would run the name"
    );
    let x = scores.column("score_x");
    // Rounding, on shapes of unit size.
    assert_near(&x[..2], &x[2..4], 1e-10);
    assert!((x[0] - x[4]).abs() > 1e-3);
    assert_eq!(
        [
            dir.table("out/mean.csv").cells.len(),
            dir.table("out/aligned.csv").cells.len()
        ],
        [5, 15]
    );

    dir.ok("principal-warps wings.tps --specimen b --target-specimen c --svg -o two");
    assert_eq!(dir.table("two/scores.csv").column("warp"), [4.0, 5.0]);
}

#[test]
fn a_shape_in_space_has_warps_from_5_and_no_grid() {
    let dir = Scratch::new();
    dir.write(
        "space.csv",
        "x,y,z\n0,0,0\n1,0,0\n0,1,0\n0,0,1\n1,1,1\n2,1,0\n",
    );
    dir.ok("principal-warps space.csv --dim 3 -o out");
    assert_eq!(dir.table("out/vectors.csv").header, ["warp_5", "warp_6"]);
    dir.fails(
        1,
        "principal-warps space.csv --dim 3 --style grid -o grid",
        &["2-D"],
    );
}

#[test]
fn bad_input_is_refused_and_nothing_is_written() {
    let dir = Scratch::new();
    for (text, message) in BAD_SHAPES {
        dir.write("bad.csv", text);
        dir.fails(1, "principal-warps bad.csv -o out", &["bad.csv", message]);
    }
    dir.write("short.csv", BOOKSTEIN_TARGET);
    for (code, flags, messages) in [
        (1, "--count 96", &["96", "95"][..]),
        (1, "--centers 15 --count 13", &["13", "12"]),
        (1, "--centers 99", &["99", "98"]),
        (1, "--target short.csv", &["98", "5"]),
        (2, "--count 0", &["--count"]),
        (2, "--paper-form", &["--centers"]),
        (2, "--select random", &["--centers"]),
        (2, "--exact --centers 9", &["--exact"]),
    ] {
        dir.fails(
            code,
            &format!("principal-warps data/fish.csv {flags} -o out"),
            messages,
        );
    }
    assert!(!dir.exists("out"));
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn a_hundred_thousand_real_points_have_ascending_warps() {
    let dir = Scratch::new();
    dir.ok(&format!(
        "principal-warps {} --centers 500 -o out",
        corpus("pairs/ostn15.csv")
    ));
    let eigenvalues = dir.table("out/eigenvalues.csv").column("eigenvalue");
    assert!(eigenvalues.len() == 9 && eigenvalues[0] > 0.0 && eigenvalues.is_sorted());
}

#[test]
fn an_option_without_effect_gets_a_note() {
    let dir = Scratch::new();
    dir.write(
        "space.csv",
        "x,y,z\n0,0,0\n1,0,0\n0,1,0\n0,0,1\n1,1,1\n2,1,0\n",
    );
    dir.ok("principal-warps space.csv --dim 3 --seed 0 --y-down --svg -o out")
        .says(&["--seed has no effect", "--y-down has no effect"]);
    let run = dir.ok("principal-warps data/fish.csv --centers 9 --seed 3 --y-down --svg -o out");
    assert!(!run.stderr.contains("no effect"), "{}", run.stderr);
}
