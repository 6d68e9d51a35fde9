//! `thinplate morph`

use std::fs::File;
use std::io::BufReader;

use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, GenericImageView};

use crate::images::{assert_dot_at, dot, open, pairs, pattern};
use crate::util::Scratch;

/// Two images of a dot, which is a landmark.
fn two_dots() -> Scratch {
    let dir = Scratch::new();
    dot(&dir, "a.png", [64, 48], [30.0, 22.0]);
    dot(&dir, "b.png", [64, 48], [38.0, 18.0]);
    pairs(&dir, |x, y| if x == 30.0 { [38.0, 18.0] } else { [x, y] });
    dir
}

#[test]
fn fraction_0_is_a_and_1_is_b_exactly() {
    let dir = Scratch::new();
    let a = pattern(&dir, "a.png");
    pairs(&dir, |x, y| [6.0 * x + y, 6.0 * y + 0.01 * x * x]);
    for (fraction, expected) in [(0, a), (1, open(&dir, "data/picture.png"))] {
        dir.ok(&format!(
            "morph a.png data/picture.png pairs.csv --smoothing 9 --fraction {fraction} -o out.png"
        ));
        assert!(open(&dir, "out.png") == expected);
    }
}

#[test]
fn the_dots_meet_in_between() {
    let dir = two_dots();
    for options in ["", "--backward", "--model idw"] {
        dir.ok(&format!(
            "morph a.png b.png pairs.csv --fraction 0.5 -o out.png {options}"
        ));
        assert_dot_at(&dir, "out.png", [34.0, 20.0]);
        // Without the warps, each dot would be half as bright.
        assert!(open(&dir, "out.png").get_pixel(34, 20)[0] > 245);
    }
}

#[test]
fn frames_go_to_numbered_files() {
    let dir = two_dots();
    dir.ok("morph a.png b.png pairs.csv --frames 5 -o film");
    assert_eq!(std::fs::read_dir(dir.path("film")).unwrap().count(), 5);
    assert!(open(&dir, "film/frame-0001.png") == open(&dir, "a.png"));
    assert_dot_at(&dir, "film/frame-0002.png", [32.0, 21.0]);
    assert!(open(&dir, "film/frame-0005.png") == open(&dir, "b.png"));
    dir.ok("morph a.png b.png pairs.csv --frames 3 -o film")
        .says(&["frame-0004.png", "another run"]);
}

#[test]
fn frames_go_to_a_gif_that_crops_neither_image() {
    let dir = two_dots();
    dot(&dir, "b.png", [60, 50], [38.0, 18.0]);
    dir.ok("morph a.png b.png pairs.csv --frames 3 --fps 5 -o film.gif");
    let decoder =
        GifDecoder::new(BufReader::new(File::open(dir.path("film.gif")).unwrap())).unwrap();
    let frames = decoder.into_frames().collect_frames().unwrap();
    assert_eq!(frames.len(), 3);
    for (frame, dot) in frames.iter().zip([(30, 22), (34, 20), (38, 18)]) {
        assert_eq!(
            (frame.buffer().dimensions(), frame.delay().numer_denom_ms()),
            ((64, 50), (200, 1))
        );
        assert!(frame.buffer()[dot][0] > 245);
    }
}

#[test]
fn a_frame_that_cannot_be_drawn_leaves_none() {
    // Halfway through a half turn, all landmarks are at one point.
    let dir = two_dots();
    pairs(&dir, |x, y| [63.0 - x, 47.0 - y]);
    for output in ["film", "film.gif"] {
        dir.fails(
            1,
            &format!("morph a.png b.png pairs.csv --frames 5 -o {output}"),
            &["fraction 0.5", "flattens"],
        );
    }
    assert!(!dir.exists("film.gif") && !dir.exists("film/frame-0001.png"));
}

#[test]
fn bad_usage_is_named() {
    let dir = two_dots();
    let cases = [
        ("-o out.png", "--fraction"),
        ("--fraction 1.5 -o out.png", "from 0 to 1"),
        ("--frames 1 -o film", "--frames"),
        ("--frames 4 -o out.png", "a .gif or a folder"),
        ("--fraction 0.5 -o out.gif", "--frames"),
        ("--frames 4 --fps 0 -o out.gif", "--fps"),
        ("--frames 4 --fps 5 -o film", "--fps"),
    ];
    for (options, text) in cases {
        dir.fails(
            2,
            &format!("morph a.png b.png pairs.csv {options}"),
            &[text],
        );
    }
    dir.ok("fit pairs.csv -o model.json");
    dir.fails(
        2,
        "morph a.png b.png model.json --frames 3 -o film",
        &["needs the pairs"],
    );
    assert!(!dir.exists("out.png") && !dir.exists("out.gif") && !dir.exists("film"));
}

#[test]
fn a_model_that_is_never_fitted_gets_a_note() {
    let dir = two_dots();
    let morph = |options| dir.ok(&format!("morph a.png b.png pairs.csv -o out.png {options}"));
    morph("--fraction 1 --model idw").says(&["no effect", "nothing was fitted"]);
    assert_eq!(morph("--fraction 1").stderr, "");
    assert_eq!(morph("--fraction 0.5 --model idw").stderr, "");
}

#[test]
fn a_gif_plays_at_the_mean_rate_asked_for() {
    use image::AnimationDecoder;

    let dir = Scratch::new();
    pattern(&dir, "a.png");
    pairs(&dir, |x, y| [x + 1.0, y]);
    for (rate, milliseconds) in [(30, 400), (40, 300)] {
        dir.ok(&format!(
            "morph a.png a.png pairs.csv --frames 12 --fps {rate} -o m.gif"
        ));
        let file = std::io::BufReader::new(std::fs::File::open(dir.path("m.gif")).unwrap());
        let frames = image::codecs::gif::GifDecoder::new(file)
            .unwrap()
            .into_frames();
        assert_eq!(
            frames
                .map(|frame| frame.unwrap().delay().numer_denom_ms().0)
                .sum::<u32>(),
            milliseconds
        );
    }
}
