//! Reading and writing image files.

use std::io::Cursor;

use image::codecs::{gif::GifDecoder, jpeg::JpegEncoder, png::PngEncoder};
use image::metadata::Orientation;
use image::{AnimationDecoder, ExtendedColorType, ImageDecoder, ImageEncoder};
use rand::RngExt;
use thinplate_image::{Animation, Channels, Error, Format, Image, Samples, WarpOptions};
use tiff::encoder::compression::{CompressionAlgorithm, Lzw};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::{ExtraSamples, Tag};

use crate::util::*;

const FORMATS: [Format; 3] = [Format::Png, Format::Jpeg, Format::Tiff];

fn encode(image: &Image, format: Format) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.encode(&mut file, format).unwrap();
    file.into_inner()
}

fn decode(file: &[u8]) -> Result<Image, Error> {
    Image::decode(Cursor::new(file))
}

/// A file of 3 × 2 gray pixels, from an encoder that has been given its metadata.
fn write_gray(encoder: impl ImageEncoder) {
    let samples = [0, 40, 80, 120, 160, 200];
    encoder
        .write_image(&samples, 3, 2, ExtendedColorType::L8)
        .unwrap();
}

fn tiff(write: impl FnOnce(&mut TiffEncoder<&mut Cursor<Vec<u8>>>)) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    write(&mut TiffEncoder::new(&mut file).unwrap());
    file.into_inner()
}

#[test]
fn png_and_tiff_keep_every_layout_and_jpeg_refuses_what_it_would_lose() {
    for image in every_layout([19, 7]) {
        for format in [Format::Png, Format::Tiff] {
            assert_eq!(
                decode(&encode(&image, format)).unwrap(),
                image,
                "{format:?}"
            );
        }
        if image.is_deep() || image.channels().has_alpha() {
            let result = image.encode(Cursor::new(Vec::new()), Format::Jpeg);
            assert!(matches!(result, Err(Error::Lossy { .. })));
        } else {
            let file = encode(&image, Format::Jpeg);
            let expected = image::load_from_memory(&file).unwrap().into_bytes();
            let Samples::U8(found) = decode(&file).unwrap().into_samples() else {
                panic!("not 8 bits")
            };
            // Decoders round the transform and the colors in their own ways.
            assert!(
                found.len() == expected.len()
                    && found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 3)
            );
        }
    }
}

#[test]
fn every_orientation_is_turned_upright() {
    for code in 1..=8 {
        // A little-endian directory with one entry: tag 0x112, one short.
        let exif = [
            b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0",
            &[code, 0, 0, 0, 0, 0, 0, 0][..],
        ]
        .concat();
        let (mut png, mut jpeg) = (Vec::new(), Vec::new());
        let mut encoder = PngEncoder::new(&mut png);
        encoder.set_exif_metadata(exif.clone()).unwrap();
        write_gray(encoder);
        let mut encoder = JpegEncoder::new(&mut jpeg);
        encoder.set_exif_metadata(exif).unwrap();
        write_gray(encoder);
        let tiff = tiff(|file| {
            let mut page = file.new_image::<colortype::Gray8>(3, 2).unwrap();
            page.encoder()
                .write_tag(Tag::Orientation, u16::from(code))
                .unwrap();
            page.write_data(&[1, 2, 3, 4, 5, 6]).unwrap();
        });
        for file in [png, jpeg, tiff] {
            let mut expected = image::load_from_memory(&file).unwrap();
            expected.apply_orientation(Orientation::from_exif(code).unwrap());
            let image = decode(&file).unwrap();
            assert_eq!(image.size(), [expected.width(), expected.height()]);
            assert_eq!(image.into_samples(), Samples::U8(expected.into_bytes()));
        }
    }
}

#[test]
fn the_color_profile_survives_a_warp() {
    let (profile, mut file) = (b"stands for an ICC profile".to_vec(), Vec::new());
    let mut encoder = PngEncoder::new(&mut file);
    encoder.set_icc_profile(profile.clone()).unwrap();
    write_gray(encoder);
    let mut image = render(
        &decode(&file).unwrap(),
        &spline_of(|point| point),
        &WarpOptions::new(),
    );
    for format in FORMATS {
        image = decode(&encode(&image, format)).unwrap();
    }
    let mut decoder =
        image::codecs::png::PngDecoder::new(Cursor::new(encode(&image, Format::Png))).unwrap();
    assert_eq!(decoder.icc_profile().unwrap(), Some(profile));
}

/// An RGB image as LZW tiles of 32 × 32 pixels, with its channels together or in three planes.
fn tiled(image: &Image, planes: usize) -> Vec<u8> {
    let ([width, height], data) = (image.size(), samples(image));
    tiff(|file| {
        let mut page = file.image_directory().unwrap();
        let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
        for plane in 0..planes {
            for corner in pixels([width.div_ceil(32), height.div_ceil(32)]) {
                let mut tile = Vec::new();
                for offset in pixels([32, 32]) {
                    let [x, y] = [0, 1]
                        .map(|i| ((32.0 * corner[i] + offset[i]) as u32).min(image.size()[i] - 1));
                    let pixel = &data[3 * (y * width + x) as usize + plane..][..3 / planes];
                    tile.extend(pixel.iter().map(|&sample| sample as u8));
                }
                let mut packed = Vec::new();
                Lzw.write_to(&mut packed, &tile).unwrap();
                offsets.push(page.write_data(&packed[..]).unwrap() as u32);
                lengths.push(packed.len() as u32);
            }
        }
        let shorts = [
            (Tag::ImageWidth, width as u16),
            (Tag::ImageLength, height as u16),
            (Tag::BitsPerSample, 8),
            (Tag::Compression, 5),
            (Tag::PhotometricInterpretation, 2),
            (Tag::SamplesPerPixel, 3),
            (Tag::PlanarConfiguration, if planes == 1 { 1 } else { 2 }),
            (Tag::TileWidth, 32),
            (Tag::TileLength, 32),
        ];
        for (tag, value) in shorts {
            page.write_tag(tag, value).unwrap();
        }
        page.write_tag(Tag::TileOffsets, &offsets[..]).unwrap();
        page.write_tag(Tag::TileByteCounts, &lengths[..]).unwrap();
        page.finish().unwrap();
    })
}

#[test]
fn tiled_tiff_is_read_whether_or_not_it_has_planes() {
    let flat = Image::new([70, 64], Channels::Rgb, Samples::U8(vec![9; 70 * 64 * 3])).unwrap();
    for image in [flat, noise([70, 45], Channels::Rgb, false, 6)] {
        for planes in [1, 3] {
            assert_eq!(decode(&tiled(&image, planes)).unwrap(), image);
        }
    }
}

#[test]
fn premultiplied_tiff_is_divided_out() {
    let file = tiff(|file| {
        let mut page = file.new_image::<colortype::RGB8>(2, 1).unwrap();
        page.extra_samples(&[ExtraSamples::AssociatedAlpha])
            .unwrap();
        page.write_data(&[10, 20, 51, 51, 0, 0, 0, 0]).unwrap();
    });
    assert_eq!(
        samples(&decode(&file).unwrap()),
        [50, 100, 255, 51, 0, 0, 0, 0]
    );
}

#[test]
fn tiff_that_would_lose_data_is_refused_by_name() {
    let stack = tiff(|file| {
        (0..2).for_each(|page| file.write_image::<colortype::Gray8>(1, 1, &[page]).unwrap())
    });
    let long = tiff(|file| file.write_image::<colortype::Gray64>(1, 1, &[5]).unwrap());
    let infrared = tiff(|file| {
        let mut page = file.new_image::<colortype::RGB8>(1, 1).unwrap();
        page.extra_samples(&[ExtraSamples::Unspecified]).unwrap();
        page.write_data(&[1, 2, 3, 4]).unwrap();
    });
    for (file, cause) in [
        (stack, "stack"),
        (long, "integers of 64 bits"),
        (infrared, "bands"),
    ] {
        let message = decode(&file).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_file_cut_short_is_refused_or_read_whole() {
    for format in FORMATS {
        let file = encode(&noise([24, 24], Channels::Rgb, false, 2), format);
        let whole = decode(&file).unwrap();
        for length in 0..file.len() {
            if let Ok(image) = decode(&file[..length]) {
                assert_eq!(image, whole, "{format:?}, {length} of {} bytes", file.len());
            }
        }
    }
}

/// The synthetic ramp 7x + 9y on 20 × 12 pixels, as GDAL compresses it. Its bitmaps are white from 100 on.
fn ramp(kind: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/files/ramp-{kind}.tif",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

const RAMPS: [&str; 8] = [
    "lzw", "deflate", "zstd", "packbits", "jpeg", "fax3", "fax4", "float",
];

#[test]
fn every_compression_gives_the_ramp() {
    for kind in RAMPS {
        let levels = (0..240).map(|at| (7 * (at % 20) + 9 * (at / 20)) as u8);
        match decode(&ramp(kind)).unwrap().into_samples() {
            Samples::U8(found) => {
                let expected = levels.map(|level| {
                    if kind.starts_with("fax") {
                        255 * u8::from(level >= 100)
                    } else {
                        level
                    }
                });
                let miss = found.iter().zip(expected).map(|(a, b)| a.abs_diff(b)).max();
                assert!(
                    found.len() == 240 && miss.unwrap() <= u8::from(kind == "jpeg"),
                    "{kind}"
                );
            }
            Samples::Numbers(found) => assert_eq!(
                Vec::from_iter(found.values()),
                Vec::from_iter(levels.map(f64::from))
            ),
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn an_altered_file_never_panics() {
    let mut rng = rng(3);
    // `THINPLATE_CASES` lengthens the test into a fuzzing run.
    let cases =
        std::env::var("THINPLATE_CASES").map_or(1000, |cases| cases.parse::<usize>().unwrap() / 10);
    let image = noise([9, 9], Channels::Rgb, false, 3);
    let files = FORMATS.map(|format| encode(&image, format));
    for file in files
        .into_iter()
        .chain([tiled(&image, 1), tiled(&image, 3)])
        .chain(RAMPS.map(ramp))
    {
        let refused = (0..cases).filter(|case| {
            let mut altered = file.clone();
            for _ in 0..=case % 3 {
                altered[rng.random_range(0..file.len())] = rng.random();
            }
            decode(&altered).is_err()
        });
        assert!(refused.count() > 0);
    }
}

#[test]
fn a_declared_size_past_the_limit_is_refused() {
    let mut file = encode(&noise([8, 8], Channels::Gray, false, 4), Format::Jpeg);
    let frame = file
        .windows(2)
        .position(|marker| marker == [0xff, 0xc0])
        .unwrap();
    file[frame + 5..frame + 9].fill(0xf0);
    assert!(matches!(
        decode(&file),
        Err(Error::Size {
            width: 61680,
            height: 61680
        })
    ));
}

#[test]
fn an_animation_holds_its_frames_and_their_delay() {
    let flat = |gray, alpha| {
        Image::new(
            [3, 1],
            Channels::GrayAlpha,
            Samples::U8([gray, alpha].repeat(3)),
        )
        .unwrap()
    };
    let mut animation = Animation::new(Vec::new(), [3, 1], 4.0).unwrap();
    animation.push(&flat(70, 255)).unwrap();
    animation.push(&flat(90, 3)).unwrap();
    assert!(
        animation
            .push(&noise([2, 2], Channels::Gray, false, 5))
            .is_err()
    );
    let decoder = GifDecoder::new(Cursor::new(animation.finish().unwrap())).unwrap();
    let frames = decoder.into_frames().collect_frames().unwrap();
    let colors: Vec<_> = frames
        .iter()
        .map(|frame| frame.buffer()[(1, 0)].0)
        .collect();
    assert_eq!(colors, [[70, 70, 70, 255], [0; 4]]);
    assert_eq!(frames[0].delay().numer_denom_ms(), (250, 1));
}
