//! Samplers and borders.

use thinplate_image::{Border, Channels, Direction, Image, Samples, Sampling, Warp, WarpOptions};

use crate::util::*;

const SAMPLINGS: [Sampling; 3] = [Sampling::Nearest, Sampling::Bilinear, Sampling::Bicubic];
const GRAY: Border = Border::Constant([0.2; 3]);

fn options(sampling: Sampling, border: Border) -> WarpOptions {
    WarpOptions::new().sampling(sampling).border(border)
}

fn row(channels: Channels, samples: &[u8]) -> Image {
    let width = (samples.len() / channels.count()) as u32;
    Image::new([width, 1], channels, Samples::U8(samples.to_vec())).unwrap()
}

#[test]
fn the_identity_returns_the_same_pixels() {
    let (source, _) = scattered(12, 140.0, 0.0, 1);
    for (name, model) in every_model(&source, &source) {
        for image in every_layout([140, 33]) {
            for sampling in SAMPLINGS {
                assert_eq!(
                    render(&image, &*model, &options(sampling, GRAY)),
                    image,
                    "{name}, {sampling:?}"
                );
            }
        }
    }
}

#[test]
fn a_whole_pixel_shift_moves_the_pixels_exactly() {
    let shift = spline_of(|[x, y]| [x + 3.0, y - 2.0]);
    for image in every_layout([70, 21]) {
        let count = image.channels().count();
        let mut expected = samples(&image);
        expected.rotate_left(2 * 70 * count);
        expected
            .chunks_mut(70 * count)
            .for_each(|row| row.rotate_right(3 * count));
        for sampling in SAMPLINGS {
            assert!(samples(&render(&image, &shift, &options(sampling, Border::Wrap))) == expected);
        }
    }
}

#[test]
fn borders_continue_the_image_as_named() {
    let (image, shift) = (
        row(Channels::Gray, &[1, 2, 3]),
        spline_of(|[x, y]| [x + 4.0, y]),
    );
    let warp = Warp::new(&shift, Direction::Forward, canvas([3, 1]));
    for sampling in SAMPLINGS {
        let with = |border| {
            samples(
                &warp
                    .render(&image, &canvas([11, 1]), &options(sampling, border))
                    .unwrap()
                    .0,
            )
        };
        assert_eq!(with(GRAY), [51, 51, 51, 51, 1, 2, 3, 51, 51, 51, 51]);
        assert_eq!(with(Border::Replicate), [1, 1, 1, 1, 1, 2, 3, 3, 3, 3, 3]);
        assert_eq!(with(Border::Reflect), [3, 3, 2, 1, 1, 2, 3, 3, 2, 1, 1]);
        assert_eq!(with(Border::Wrap), [3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1]);
        assert_eq!(
            with(Border::Transparent)[6..16],
            [0, 0, 1, 255, 2, 255, 3, 255, 0, 0]
        );
    }
}

/// A sample by the textbook formulas: Keys's kernel with a = −½, or the tent.
fn plain_sample(image: &Image, data: &[u16], at: Point, channel: usize, sampling: Sampling) -> f64 {
    let kernel = |d: f64| match (sampling, d.abs()) {
        (Sampling::Nearest, _) => f64::from((-0.5..0.5).contains(&d)),
        (Sampling::Bilinear, d) => (1.0 - d).max(0.0),
        (_, d @ ..1.0) => 1.5 * d.powi(3) - 2.5 * d * d + 1.0,
        (_, d @ ..2.0) => -0.5 * d.powi(3) + 2.5 * d * d - 4.0 * d + 2.0,
        _ => 0.0,
    };
    let (size, count) = (image.size(), image.channels().count());
    let (mut sum, mut total) = (0.0, 0.0);
    for offset in pixels([4, 4]) {
        let tap = [0, 1].map(|i| at[i].floor() + offset[i] - 1.0);
        let [x, y] = [0, 1].map(|i| tap[i].clamp(0.0, f64::from(size[i] - 1)) as usize);
        let pixel = &data[(y * size[0] as usize + x) * count..][..count];
        let is_color = image.channels().has_alpha() && channel < count - 1;
        let opacity = if is_color {
            f64::from(pixel[count - 1])
        } else {
            1.0
        };
        let weight = kernel(at[0] - tap[0]) * kernel(at[1] - tap[1]) * opacity;
        sum += weight * f64::from(pixel[channel]);
        total += weight;
    }
    sum / total
}

#[test]
fn samplers_follow_their_formulas() {
    let (size, model) = (
        [101, 23],
        spline_of(|[x, y]| [0.9 * x + 0.21 * y + 0.013, 1.1 * y - 0.0004 * x * x]),
    );
    let warp = Warp::new(&model, Direction::Forward, canvas(size));
    let sources: Vec<Point> = warp
        .sources(&canvas(size), &WarpOptions::new())
        .unwrap()
        .collect();
    for image in every_layout(size) {
        let (data, count) = (samples(&image), image.channels().count());
        let max = if image.is_deep() { 65535.0 } else { 255.0 };
        for sampling in SAMPLINGS {
            let result = samples(&render(
                &image,
                &model,
                &options(sampling, Border::Replicate),
            ));
            for (pixel, &at) in result.chunks(count).zip(&sources) {
                let opacity = if image.channels().has_alpha() {
                    f64::from(pixel[count - 1]) / max
                } else {
                    1.0
                };
                for (channel, &sample) in pixel.iter().enumerate().filter(|_| opacity > 0.0) {
                    let expected =
                        plain_sample(&image, &data, at, channel, sampling).clamp(0.0, max);
                    // Rounding the sample, and each coordinate to 2⁻¹⁶ on a slope of up to 2·max.
                    let allowed = 0.5 + 2.0 * max / 65536.0 / opacity;
                    assert!(
                        (f64::from(sample) - expected).abs() <= allowed,
                        "{image:?}, {sampling:?}, {at:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn nearest_makes_no_new_labels() {
    let labels = (0..60 * 60).map(|i| [0, 300, 40_000][i / 7 % 3]).collect();
    let image = Image::new([60, 60], Channels::Gray, Samples::U16(labels)).unwrap();
    let (source, target) = scattered(10, 60.0, 2.0, 2);
    let result = render(
        &image,
        &spline(&source, &target),
        &WarpOptions::new().sampling(Sampling::Nearest),
    );
    let found: std::collections::BTreeSet<u16> = samples(&result).into_iter().collect();
    assert_eq!(found, [0, 300, 40_000].into());
}

#[test]
fn alpha_leaves_no_dark_fringe() {
    let (clear, yellow) = ([0; 4], [250, 240, 10, 255]);
    let with_alpha = row(
        Channels::Rgba,
        [clear, clear, yellow, yellow, clear, yellow].as_flattened(),
    );
    let without = row(Channels::Rgb, &yellow[..3].repeat(6));
    for image in [with_alpha, without] {
        for sampling in [Sampling::Bilinear, Sampling::Bicubic] {
            let shift = spline_of(|[x, y]| [x + 0.4, y + 0.3]);
            let result = samples(&render(
                &image,
                &shift,
                &options(sampling, Border::Transparent),
            ));
            assert!(result.chunks(4).any(|pixel| (1..255).contains(&pixel[3])));
            assert!(
                result
                    .chunks(4)
                    .all(|pixel| pixel[3] == 0 || pixel[..3] == [250, 240, 10])
            );
        }
    }
}

#[test]
fn a_border_that_the_image_cannot_show_is_refused() {
    let (image, identity) = (row(Channels::Gray, &[1, 2]), spline_of(|point| point));
    let warp = Warp::new(&identity, Direction::Forward, canvas([2, 1]));
    for color in [[1.0, 0.0, 0.0], [2.0; 3], [f32::NAN; 3]] {
        let result = warp.render(
            &image,
            &canvas([2, 1]),
            &WarpOptions::new().border(Border::Constant(color)),
        );
        assert!(result.unwrap_err().to_string().starts_with("fill must"));
    }
}
