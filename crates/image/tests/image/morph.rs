//! Frames between two images.

use thinplate::Points;
use thinplate_image::{Channels, Direction, Error, Image, Model, Morph, Samples};

use crate::util::*;

fn fit(source: &Points, target: &Points) -> Result<Box<dyn Model>, Error> {
    Ok(Box::new(spline(source, target)))
}

#[test]
fn the_ends_are_the_images_even_at_different_sizes() {
    let (from, to) = scattered(8, 40.0, 2.0, 1);
    for first in every_layout([40, 30]) {
        let second = noise([35, 44], first.channels(), first.is_deep(), 2);
        let morph = Morph::new([&first, &second], [&from, &to]).unwrap();
        assert_eq!(morph.frame(0.0, fit).unwrap().0, first);
        assert_eq!(morph.frame(1.0, fit).unwrap().0, second);
        assert_eq!(morph.frame(0.4, fit).unwrap().0.size(), [38, 36]);
        assert!(morph.frame(1.1, fit).is_err() && morph.frame(f64::NAN, fit).is_err());
    }
}

#[test]
fn corresponding_dots_meet_on_the_way_and_are_mixed() {
    let dot = |[x, y]: [usize; 2], color: [u8; 3]| {
        let mut pixels = vec![[0; 3]; 50 * 50];
        pixels[y * 50 + x] = color;
        Image::new([50, 50], Channels::Rgb, Samples::U8(pixels.concat())).unwrap()
    };
    let with = |dot| points(&[[0.0, 0.0], [49.0, 0.0], [0.0, 49.0], [49.0, 49.0], dot]);
    let (red, blue) = (dot([20, 20], [200, 0, 0]), dot([28, 24], [0, 0, 200]));
    let (from, to) = (with([20.0, 20.0]), with([28.0, 24.0]));
    for direction in [Direction::Forward, Direction::Backward] {
        let morph = Morph::new([&red, &blue], [&from, &to])
            .unwrap()
            .direction(direction);
        let frame = samples(&morph.frame(0.25, fit).unwrap().0);
        for (&sample, expected) in frame[(21 * 50 + 22) * 3..].iter().zip([150, 0, 50]) {
            // The map may miss the dot by 0.05 px along each axis.
            assert!(sample.abs_diff(expected) <= expected / 10, "{sample}");
        }
    }
}

#[test]
fn unlike_images_are_widened_and_transparency_adds_no_color() {
    let gray = Image::new([1, 1], Channels::Gray, Samples::U8(vec![100])).unwrap();
    let clear = Image::new([1, 1], Channels::Rgba, Samples::U16(vec![9, 9, 9, 0])).unwrap();
    let (from, to) = scattered(5, 1.0, 0.0, 3);
    let frame = Morph::new([&gray, &clear], [&from, &to])
        .unwrap()
        .frame(0.8, fit)
        .unwrap()
        .0;
    assert_eq!(
        frame.samples(),
        &Samples::U16(vec![25_700, 25_700, 25_700, 13_107])
    );
}
