//! `thinplate plot`

use crate::util::{Scratch, corpus};

/// Plots `map` of a square lattice of points, `side` by `side`, and returns the SVG.
fn svg_of(side: usize, flags: &str, map: impl Fn(f64, f64) -> Vec<f64>) -> String {
    let row = |node: usize| {
        let (x, y) = (
            (node % side) as f64 / side as f64,
            (node / side) as f64 / side as f64,
        );
        let cells: Vec<String> = [x, y]
            .into_iter()
            .chain(map(x, y))
            .map(|cell| cell.to_string())
            .collect();
        cells.join(",") + "\n"
    };
    let dir = Scratch::new();
    dir.write("pairs.csv", (0..side * side).map(row).collect::<String>());
    dir.ok(&format!("plot pairs.csv {flags} -o figure.svg"));
    dir.read("figure.svg")
}

#[test]
fn every_method_gives_a_picture_of_source_and_target() {
    let dir = Scratch::new();
    for method in thinplate::Method::ALL {
        let centers = if *method == thinplate::Method::Exact {
            ""
        } else {
            "--centers 15"
        };
        dir.ok(&format!(
            "plot data/fish.csv --method {method} {centers} -o fish.PNG"
        ));
        let image = image::open(dir.path("fish.PNG")).unwrap().into_rgb8();
        for (role, color) in [("source", [0, 114, 178]), ("target", [213, 94, 0])] {
            assert!(
                image.pixels().filter(|pixel| pixel.0 == color).count() >= 98,
                "{method}: {role}"
            );
        }
    }
}

#[test]
fn tiny_bending_under_a_huge_offset_is_magnified_and_an_affine_map_is_not() {
    let bent = |x: f64, y: f64| vec![x - 3e3 + 1e-5 * (5.0 * y).sin(), y];
    assert!(svg_of(8, "", bent).contains("bending magnified"));
    assert!(!svg_of(8, "--magnify 1", bent).contains("magnified"));
    assert!(!svg_of(8, "", |x, y| vec![2.0 * x - 3e3, x + y]).contains("magnified"));
}

#[test]
fn the_ripples_of_an_exact_fit_do_not_hide_a_slight_bend() {
    let row = |node: i32| {
        let (x, y) = (f64::from(node % 26), f64::from(node / 26));
        format!("{x},{y},{},{y}\n", x + 1e-4 * (y / 4.0).sin())
    };
    let dir = Scratch::new();
    // One more point, very near the first, that is moved otherwise.
    dir.write(
        "pairs.csv",
        (0..26 * 26).map(row).collect::<String>() + "0.0001,0,0.0001,0.0001\n",
    );
    dir.ok("plot pairs.csv -o figure.svg");
    let svg = dir.read("figure.svg");
    assert!(svg.contains("bending magnified 10,000×") && svg.contains("gaps"));
    assert!(!svg.contains("Residuals, magnified"));
}

#[test]
fn a_fold_is_drawn_and_a_mirror_is_no_fold() {
    let mirrored = svg_of(8, "--style jacobian", |x, y| {
        vec![x + 0.05 * (3.0 * y).sin(), -y]
    });
    assert!(mirrored.contains("mirrored; no fold found"));
    let folded = svg_of(8, "--style jacobian", |x, y| {
        vec![x + 0.25 * (6.0 * x).sin(), y]
    });
    assert!(folded.contains("folds over") && !folded.contains("mirrored"));
}

#[test]
fn a_collapse_folds_everywhere_and_the_identity_is_flat() {
    assert!(svg_of(5, "--style jacobian", |_, _| vec![5.0, 5.0]).contains("folds over 100%"));
    assert!(!svg_of(7, "--style surface", |x, y| vec![x, y]).contains("10⁻"));
}

#[test]
fn many_points_are_thinned_to_a_small_file() {
    let svg = svg_of(250, "--method basis --centers 20", |x, y| {
        vec![x + 0.1 * (3.0 * y).sin(), y]
    });
    assert!(svg.contains("of 62,500 points drawn"));
    assert!(svg.len() < 3_000_000, "{} bytes", svg.len());
}

#[test]
fn values_over_the_plane_and_pairs_in_space_get_the_views_they_have() {
    let svg = svg_of(6, "", |x, y| vec![x * y]);
    assert!(svg.contains("Fitted surface") && svg.contains("value − fit"));
    assert!(svg_of(6, "--style surface", |x, y| vec![x * y, y]).contains("Displacement in y"));
    assert!(
        svg_of(6, "--dim 3", |x, y| vec![x * y, x, y, x * x]).contains("distance from the target")
    );

    let dir = Scratch::new();
    dir.write("heights.csv", "0,0,1\n1,0,2\n0,1,3\n1,1,5\n");
    dir.fails(
        1,
        "plot heights.csv --style jacobian -o out.png",
        &["surface or residuals"],
    );
}

#[test]
fn a_title_stays_text() {
    let svg = svg_of(3, "--title \"<script>a&b</script>\u{1}\"", |x, y| {
        vec![x, y]
    });
    assert!(
        svg.contains("&lt;script&gt;a&amp;b") && !svg.contains("<script") && !svg.contains('\u{1}')
    );
}

#[test]
fn bad_input_is_refused_and_nothing_is_written() {
    let dir = Scratch::new();
    dir.write("line.csv", "0,0,0,0\n1,1,1,1\n2,2,2,3\n3,3,4,4\n");
    dir.fails(1, "plot line.csv -o out.png", &["on a line"]);
    dir.fails(2, "plot data/fish.csv -o out.jpg", &[".png or .svg"]);
    dir.fails(
        2,
        "plot data/fish.csv --magnify 0 -o out.png",
        &["--magnify"],
    );
    dir.fails(
        2,
        "plot data/fish.csv --style pretty -o out.png",
        &["jacobian"],
    );
    assert!(!dir.exists("out.png") && !dir.exists("out.jpg"));
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn national_grids_are_magnified() {
    let dir = Scratch::new();
    for name in ["norway", "finland", "ostn15"] {
        dir.ok(&format!(
            "plot {} --method basis --centers 100 -o out.svg",
            corpus(&format!("pairs/{name}.csv"))
        ));
        assert_eq!(
            dir.read("out.svg").matches("magnified").count(),
            2,
            "{name}"
        );
    }
}

#[test]
fn an_option_without_effect_gets_a_note() {
    let dir = Scratch::new();
    dir.write("space.csv", "0,0,0,1\n1,0,0,2\n0,1,0,3\n0,0,1,5\n1,1,1,4\n");
    dir.ok("plot space.csv --dim 3 --y-down --magnify 2 -o out.svg")
        .says(&["--y-down has no effect", "--magnify has no effect"]);
    dir.ok("plot data/fish.csv --style jacobian --magnify 2 -o out.svg")
        .says(&["--magnify has no effect"]);
    assert_eq!(
        dir.ok("plot data/fish.csv --y-down --magnify 2 -o out.svg")
            .stderr,
        ""
    );
}
