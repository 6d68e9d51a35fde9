//! What a front end chooses by name: models, borders, canvases and the files beside an image.

use std::path::{Path, PathBuf};

use thinplate::wording::{Message, RowNumbers};
use thinplate::{Method, Options};
use thinplate_image::{
    Border, BorderKind, Channels, Coordinates, Direction, Error, Fill, FittedModel, Format, Image,
    Layout, Model, ModelKind, ModelOptions, Morph, Sidecars, Warp,
};

use crate::util::{canvas, evaluate, every_model, noise, points, scattered, spline_of};

fn remedies(message: &Message) -> Vec<&'static str> {
    message.remedies().map(|remedy| remedy.option()).collect()
}

#[test]
fn a_name_gives_the_model_of_that_constructor() {
    fn is_owned<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let (source, target) = scattered(12, 100.0, 2.0, 1);
    let at = [[3.0, 40.0], [71.0, 12.5]];
    for (name, expected) in every_model(&source, &target) {
        let kind = name.replace("spline", "tps").parse().unwrap();
        let model: FittedModel = is_owned(ModelOptions::new(kind).fit(&source, &target).unwrap());
        assert_eq!(evaluate(&model, &at), evaluate(&*expected, &at), "{name}");
        assert_eq!(model.roughness(), expected.roughness());
        assert_eq!(model.spline_fit().is_some(), kind == ModelKind::Tps);
    }
    let basis = ModelOptions::default().spline(Options::new(Method::Basis).centers(6));
    let model = basis.fit(&source, &target).unwrap();
    assert_eq!(model.spline_fit().unwrap().report().centers(), 6);
}

#[test]
fn refusals_carry_their_remedies() {
    let source = points(&[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [9.0, 0.0]]);
    let target = points(&[[0.0, 0.0], [9.0, 0.0], [0.0, 9.0], [5.0, 5.0]]);
    let idw = || ModelOptions::new(ModelKind::Idw);
    for (options, expected, is_usage) in [
        (
            ModelOptions::default().power(2.0),
            &["power", "model"][..],
            true,
        ),
        (idw().radius(2.0), &["radius"], true),
        (idw().spline(Options::default()), &["model"], true),
        (idw(), &["model", "smoothing"], false),
    ] {
        let error = options.fit(&source, &target).unwrap_err();
        assert_eq!(remedies(&error.message(&RowNumbers)), expected);
        assert_eq!(error.is_usage(), is_usage);
        assert!(!error.to_string().contains("--"), "{error}");
    }
}

#[test]
fn a_fill_has_the_depth_of_the_deepest_image() {
    let [shallow, deep] = [false, true].map(|deep| noise([2, 2], Channels::Gray, deep, 1));
    let fill: Option<Fill> = "255".parse().ok();
    let chosen = |images: &[&Image]| Border::choose(None, fill, images).unwrap();
    assert_eq!(chosen(&[&shallow]), Some(Border::Constant([1.0; 3])));
    assert_eq!(
        chosen(&[&shallow, &deep]),
        Some(Border::Constant([255.0 / 65535.0; 3]))
    );
    assert_eq!(Border::choose(None, None, &[]).unwrap(), None);
    assert!(Border::choose(Some(BorderKind::Wrap), fill, &[]).is_err());
    assert!("#12345".parse::<Fill>().is_err());
}

#[test]
fn a_layout_gives_the_output_its_canvas() {
    let (image, shift) = (
        noise([32, 24], Channels::Gray, false, 1),
        spline_of(|[x, y]| [x + 5.0, y]),
    );
    let output = |layout: Layout| {
        layout.output(&Warp::new(
            &shift,
            Direction::Forward,
            layout.source(&image)?,
        ))
    };
    let pixels = Layout::default;
    assert_eq!(output(pixels()).unwrap(), canvas([32, 24]));
    assert_eq!(output(pixels().size([7, 9])).unwrap(), canvas([7, 9]));
    assert_eq!(output(pixels().whole(true)).unwrap().origin(), [5.0, 0.0]);
    let on_map = output(Layout::new(Coordinates::Gdal).resolution(2.0)).unwrap();
    assert_eq!((on_map.size(), on_map.step()), ([16, 12], [2.0, -2.0]));
    for layout in [pixels().resolution(2.0), pixels().whole(true).size([7, 9])] {
        assert!(matches!(output(layout), Err(Error::Usage { .. })));
    }

    let shares = points(&[[0.0, 0.0], [1.0, 0.5]]);
    let warnings = |layout: Layout| {
        layout
            .unit_warnings(&image, [Some(&shares); 2], ["a", "b"])
            .unwrap()
    };
    assert_eq!(
        Vec::from_iter(warnings(pixels()).iter().flat_map(remedies)),
        ["normalized"; 2]
    );
    assert_eq!(warnings(pixels().whole(true)).len(), 1);
    assert_eq!(warnings(Layout::new(Coordinates::Normalized)), []);
}

#[test]
fn a_film_crops_neither_image() {
    let [wide, tall] = [[9, 4], [5, 7]].map(|size| noise(size, Channels::Gray, false, 1));
    let landmarks = points(&[[0.0, 0.0], [3.0, 0.0], [0.0, 3.0]]);
    let morph = Morph::new([&wide, &tall], [&landmarks; 2]).unwrap();
    assert_eq!(morph.film_size(), [9, 7]);
    assert_eq!(morph.size([2, 3]).film_size(), [2, 3]);
    assert_eq!(Morph::fractions(3), [0.0, 0.5, 1.0]);
    assert_eq!(Morph::fractions(1), [0.0]);
}

#[test]
fn sidecars_hold_the_canvas_and_the_escaped_system() {
    let sidecars = Sidecars::new(Path::new("map.tif"), Format::Tiff, Some("a<&b"));
    let expected = [
        ("map.tfw", "1\n0\n0\n1\n0\n0\n"),
        (
            "map.tif.aux.xml",
            "<PAMDataset>\n  <SRS>a&lt;&amp;b</SRS>\n</PAMDataset>\n",
        ),
    ];
    assert_eq!(
        sidecars.contents(&canvas([3, 3])),
        expected.map(|(path, text)| (PathBuf::from(path), text.to_owned()))
    );
}

#[test]
#[allow(deprecated)]
fn stale_sidecars_go_unless_they_are_current_or_an_inputs() {
    let folder = tempfile::tempdir().unwrap();
    let [image, input, world_file, crs_file] =
        ["map.tif", "map.tiff", "map.tfw", "map.tif.aux.xml"].map(|name| folder.path().join(name));
    let sidecars = Sidecars::new(&image, Format::Tiff, Some("EPSG:4326"));
    sidecars.write(&canvas([3, 3])).unwrap();
    let remove =
        |current, inputs: &[&Path]| Sidecars::remove_stale(&image, current, inputs).unwrap();
    assert!(remove(Some(&sidecars), &[]).is_empty());
    assert_eq!(remove(None, &[&input]), [crs_file]);
    assert_eq!(remove(None, &[]), [world_file]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn an_image_comes_back_from_bytes_and_from_a_file() {
    let (image, folder) = (
        noise([5, 4], Channels::Rgba, true, 1),
        tempfile::tempdir().unwrap(),
    );
    assert_eq!(
        Image::from_bytes(&image.to_bytes(Format::Png).unwrap()).unwrap(),
        image
    );
    image.write(folder.path().join("noise.tif")).unwrap();
    assert_eq!(Image::read(folder.path().join("noise.tif")).unwrap(), image);
    assert!(image.write(folder.path().join("noise.jpg")).is_err());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
