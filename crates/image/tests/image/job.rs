//! Whole jobs, against the steps that they are made of.

use std::sync::mpsc::channel;

use thinplate::{Options, Points, Progress};
use thinplate_image::{
    Channels, Direction, Error, Image, JobOptions, Landmarks, ModelKind, ModelOptions, MorphJob,
    Picture, Warp, WarpJob, WarpOptions,
};
use thinplate_io::Pairs;

use crate::util::{canvas, noise, scattered};

const SIZE: [u32; 2] = [60, 50];

fn weighted_pairs() -> Pairs {
    let (source, target) = scattered(12, 50.0, 1.0, 1);
    let mut pairs = Pairs::of_arrays(source, target, [&[], &[]]).unwrap();
    pairs.weights = Some((1..=12).map(f64::from).collect());
    pairs
}

#[test]
fn every_layer_follows_the_weighted_fit_in_memory_and_in_a_file() {
    let (pairs, spline) = (weighted_pairs(), Options::default().smoothing(300.0));
    let weighted = spline.clone().weights(pairs.weights.as_ref().unwrap());
    let fit = weighted.fit(&pairs.source, &pairs.target).unwrap();
    let warp = Warp::new(fit.spline(), Direction::Forward, canvas(SIZE));
    let images = [Channels::Rgb, Channels::Gray].map(|channels| noise(SIZE, channels, false, 1));
    let expected = images.each_ref().map(|image| {
        warp.render(image, &canvas(SIZE), &WarpOptions::new())
            .unwrap()
            .0
    });

    let options = JobOptions::new().model(ModelOptions::default().spline(spline));
    let job = |picture| WarpJob::new(&options, Landmarks::Pairs(&pairs), picture).unwrap();
    let first = Picture::new("noise", images[0].clone());
    let both = first.clone().layer(images[1].clone());
    assert_eq!(job(both.clone()).run(drop).unwrap().0, expected);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("warped.png");
    assert!(job(both).write(&path, None, &[], drop).is_err() && !path.exists());
    job(first).write(&path, None, &[], drop).unwrap();
    assert_eq!(Image::read(path).unwrap(), expected[0]);
}

#[test]
fn a_morph_reports_its_frames_and_explains_its_errors() {
    let (pairs, picture) = (
        weighted_pairs(),
        Picture::new("noise", noise(SIZE, Channels::Gray, false, 1)),
    );
    let (sender, steps) = channel();
    let run = |options: JobOptions| {
        let (job, sender) = (
            MorphJob::new(&options, &pairs, [picture.clone(), picture.clone()])?,
            sender.clone(),
        );
        job.run(&[0.0, 0.25, 0.5], move |step| {
            if let Progress::Step {
                stage: "frames",
                done,
                total,
            } = step
            {
                sender.send([done, total]).unwrap();
            }
        })
    };
    assert_eq!(run(JobOptions::new()).unwrap().0[0][0], **picture.image());
    assert_eq!(Vec::from_iter(steps.try_iter()), [[0, 3], [1, 3], [2, 3]]);

    // Only a spline takes weights.
    let error = run(JobOptions::new().model(ModelOptions::new(ModelKind::Idw))).unwrap_err();
    assert!(
        error.to_string().starts_with("at fraction 0.250: "),
        "{error}"
    );
    assert!(error.is_usage() && matches!(error.root_cause(), Error::Usage { .. }));
}

#[test]
fn rows_of_weight_0_neither_cause_nor_hide_a_warning() {
    let picture = Picture::new("noise", noise(SIZE, Channels::Gray, false, 1));
    let notices = |rows: &[[f64; 2]], weights: Option<Vec<f64>>| {
        let points = Points::from_rows(rows).unwrap();
        let mut pairs = Pairs::of_arrays(points.clone(), points, [&[], &[]]).unwrap();
        pairs.weights = weights;
        let options = JobOptions::new();
        let warp = WarpJob::new(&options, Landmarks::Pairs(&pairs), picture.clone()).unwrap();
        let morph = MorphJob::new(&options, &pairs, [picture.clone(), picture.clone()]).unwrap();
        [warp.notices(), morph.notices()].concat()
    };
    for (side, warnings) in [(40.0, 0), (1.0, 4)] {
        let kept = [[0.0, 0.0], [side, 0.0], [0.0, side]];
        let expected = notices(&kept, None);
        assert_eq!(expected.len(), warnings);
        let all = [&kept[..], &[[900.0; 2]; 4]].concat();
        let weights = vec![1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];
        assert_eq!(notices(&all, Some(weights)), expected);
        assert_ne!(notices(&all, None), expected);
    }
}
