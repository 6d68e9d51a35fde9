//! Real files, each with its right reading. They are not part of the repository: set
//! `THINPLATE_CORPUS` to their folder and run `cargo test -- --ignored`.

use std::path::PathBuf;

use thinplate_io::{Format, ReadOptions, read_pairs, read_points};

use crate::util::*;

fn corpus(file: &str) -> PathBuf {
    PathBuf::from(std::env::var("THINPLATE_CORPUS").expect("THINPLATE_CORPUS is set")).join(file)
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn files_of_pairs() {
    #[rustfmt::skip]
    let files: [(&str, Format, usize, &[f64]); 10] = [
        ("qgis/avon_1954.tif.points", Format::Qgis, 19, &[883.0097682607626, -1227.492162278622, -8111867.321162609, 5133477.420249316]),
        ("qgis/west_hartford_gcp.points", Format::Qgis, 38, &[8644.694702100887, -6839.377381923854, -8096157.951274943, 5126042.906122789]),
        ("qgis/hypso_erie.points", Format::Qgis, 43, &[665.8094575799722, -65.30250347705143, -82.99790215627142, 42.33625736294315]),
        ("qgis/allmaps_gcps-qgis.points", Format::Qgis, 5, &[3899.0, -6412.0, 9.9301538, 53.5814021]),
        ("qgis/allmaps_gcps-qgis-projection.points", Format::Qgis, 5, &[3899.0, -6412.0, 4316373.376414543, 3385976.075841331]),
        ("bigwarp/landmarks2d-demoSlice.csv", Format::BigWarp, 5, &[0.0, 0.0, 0.586500005865, -0.3228000032280005]),
        ("bigwarp/landmarks3d-demo.csv", Format::BigWarp, 8, &[49.314634328000096, 56.02438370600012, -2.997892414000063, 48.10642972599996, 51.19156529799997, -2.997892414000053]),
        ("bigwarp/platy-tps-landmarks.csv", Format::BigWarp, 9, &[112.98000000000002, 105.93294117647059, 142.40000000000003, 112.98000000000002, 107.83882352941177, 142.40000000000003]),
        ("other/arcgis_links_5ec0b645696ee9b3.txt", Format::Table, 12, &[1381.060908, -411.793126, -595758.053013, 4284554.623235]),
        ("other/gcps-gdal.txt", Format::Table, 5, &[3899.0, 6412.0, 9.9301538, 53.5814021]),
    ];
    for (file, format, count, first) in files {
        let read = read_pairs(corpus("formats").join(file)).unwrap();
        assert_eq!(
            (
                read.provenance.format(),
                read.source.len(),
                &joined(&read)[0][..]
            ),
            (format, count, first),
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn files_of_points() {
    for (file, format, count, first) in [
        (
            "imagej/Izd2-29-041-w35_HE.csv",
            Format::ImageJ,
            78,
            [59.0, 72.0],
        ),
        (
            "imagej/Izd2-29-041-w35_proSPC.csv",
            Format::ImageJ,
            78,
            [20.0, 227.0],
        ),
        (
            "imagej/Rat-Kidney_HE.csv",
            Format::ImageJ,
            71,
            [63.0, 309.0],
        ),
        (
            "imagej/Rat-Kidney_PanCytokeratin.csv",
            Format::ImageJ,
            69,
            [62.0, 290.0],
        ),
        (
            "imagej/29-041-Izd2-w35-He-les3.csv",
            Format::ImageJ,
            80,
            [2124.0, 1584.0],
        ),
        (
            "imagej/29-041-Izd2-w35-proSPC-4-les3.csv",
            Format::ImageJ,
            80,
            [2498.0, 1948.0],
        ),
        (
            "pts/einstein.pts",
            Format::Ibug,
            68,
            [357.417253, 308.455774],
        ),
        (
            "pts/elastix_Izd2-29-041-w35_HE.pts",
            Format::Elastix,
            78,
            [59.0, 72.0],
        ),
    ] {
        let read = read_points(corpus("formats").join(file)).unwrap();
        assert_eq!(
            (
                read.provenance.format(),
                read.points.len(),
                read.points.row(0)
            ),
            (format, count, &first[..]),
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn tps_files() {
    // The file, its specimens, the landmarks and curve points of each, the first point, and the scale that applies.
    type Row = (&'static str, usize, [usize; 2], &'static [f64], f64);
    #[rustfmt::skip]
    let files: [Row; 8] = [
        ("trilomorph_Alberti_1983-7.87_C.tps", 1, [13, 120], &[2521.0, 1697.0], 0.019930),
        ("trilomorph_NM-L-8917_C.tps", 1, [16, 120], &[1661.0, 2682.0], 0.033440),
        ("trilomorph_Brauckmann_1986-6.5a_C.tps", 1, [16, 120], &[1221.0, 2449.0], 1.0),
        ("tursiops-mandibles-unscaled.TPS", 27, [14, 0], &[3962.0, 1646.0], 0.014810),
        ("bee_wings.TPS", 445, [9, 0], &[5184.0, 363.0], 1.0),
        ("Phacops_flat_20230619.tps", 144, [21, 0], &[10.0, 10.228, 9.978], 1.0),
        ("natricine_landmarks.TPS", 240, [13, 32], &[225.0, 742.0], 0.019217),
        ("ktch_landmarks_triangle.tps", 50, [3, 0], &[-0.5310460885835604, -0.28026467684166556], 1.0),
    ];
    for (file, specimens, [landmarks, curve_points], first, scale) in files {
        let path = corpus("formats/tps").join(file);
        let all = ReadOptions::new().read_specimens(&path).unwrap();
        assert_eq!(
            (all.len(), all[0].shape.points.len()),
            (specimens, landmarks),
            "{file}"
        );
        assert_eq!(
            all[0].shape.points.row(0),
            first.iter().map(|x| x * scale).collect::<Vec<_>>(),
            "{file}"
        );
        let raw = ReadOptions::new()
            .specimen("1")
            .curves(true)
            .scale(false)
            .read_points(&path)
            .unwrap()
            .points;
        assert_eq!(
            (raw.len(), raw.row(0)),
            (landmarks + curve_points, first),
            "{file}"
        );
    }
    let uneven = corpus("formats/tps/bee_wings_archive.TPS");
    assert!(
        ReadOptions::new()
            .read_specimens(&uneven)
            .unwrap_err()
            .to_string()
            .contains("8 landmarks")
    );
    assert_eq!(
        ReadOptions::new()
            .specimen("444")
            .read_points(&uneven)
            .unwrap()
            .points
            .len(),
        9
    );
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn raw_fields_equal_their_clean_copies() {
    for (raw, clean, format) in [
        ("openpiv.txt", "piv.csv", Format::OpenPiv),
        ("dice.txt", "dice.csv", Format::Dice),
    ] {
        let (raw, clean) = (
            read_pairs(corpus("pairs/raw").join(raw)).unwrap(),
            read_pairs(corpus("pairs").join(clean)).unwrap(),
        );
        assert_eq!(
            (raw.provenance.format(), &raw.source),
            (format, &clean.source)
        );
        for (found, expected) in raw.target.as_slice().iter().zip(clean.target.as_slice()) {
            // The clean copies were summed in decimal, which differs by a rounding of the largest term.
            assert!((found - expected).abs() <= 2.0 * f64::EPSILON * clean.source.extent());
        }
    }
}

#[test]
#[ignore = "needs THINPLATE_CORPUS"]
fn files_of_slicer_and_of_morphometric_programs() {
    let file = |name: &str| corpus("formats").join(name);
    for (name, count, landmarks, first) in [
        (
            "nts/outline_2d.nts",
            23,
            1100,
            &[303.78515625, 650.046875][..],
        ),
        (
            "nts/squamate_ears.nts",
            81,
            48,
            &[793.81812, 565.41772, 1843.5122],
        ),
        (
            "morphologika/thylacine_14.txt",
            14,
            381,
            &[-1.439, -125.1604, 38.1847],
        ),
        (
            "morphologika/thylacine_222.txt",
            222,
            72,
            &[-17.3105, -47.223, 49.8517],
        ),
    ] {
        let all = ReadOptions::new().read_specimens(file(name)).unwrap();
        let points = &all[0].shape.points;
        assert_eq!(
            (all.len(), points.len(), points.row(0)),
            (count, landmarks, first),
            "{name}"
        );
    }
    let paired = |source, target| {
        ReadOptions::new()
            .read_paired(file(source), file(target))
            .unwrap()
    };
    let same = paired(
        "slicer/afids_MNI2009cAsym.fcsv",
        "slicer/afids_MNI2009cAsym.mrk.json",
    );
    assert_eq!((same.source.len(), &same.source), (32, &same.target));
    assert_notes(
        &paired("slicer/001_T1_CB.mrk.json", "slicer/001_T2_CB.mrk.json").provenance,
        "by label",
    );
}
