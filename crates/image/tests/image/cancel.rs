//! Stopping long work. Calls are counted, never timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use thinplate::{Cancel, Points, Spline};
use thinplate_image::{
    Channels, Direction, Error, Evaluate, Model, ModelKind, ModelOptions, Morph, Result, Warp,
    WarpOptions,
};

use crate::util::{canvas, noise, scattered, spline};

/// A spline that cancels during one of its calls. From then on it gives NaN, as a kernel sum does.
struct Cancelling {
    spline: Spline,
    cancel: Cancel,
    at_call: usize,
    calls: AtomicUsize,
    later_calls: AtomicUsize,
}

impl Model for Cancelling {
    fn landmarks(&self) -> &Points {
        self.spline.landmarks()
    }

    fn prepare(&self, points: usize) -> Result<Evaluate<'_>> {
        let evaluate = self.spline.prepare(points)?;
        Ok(Box::new(move |points, values, jacobians| {
            self.later_calls
                .fetch_add(self.cancel.is_cancelled().into(), SeqCst);
            if self.calls.fetch_add(1, SeqCst) == self.at_call {
                self.cancel.cancel();
            }
            evaluate(points, values, jacobians);
            if self.cancel.is_cancelled() {
                values.fill([f64::NAN; 2]);
                jacobians.fill([f64::NAN; 4]);
            }
        }))
    }
}

/// Checks that `work` itself reports the cancellation, not only [`Cancel::run`] around it.
#[track_caller]
fn assert_cancelled<T>(cancel: &Cancel, work: impl FnOnce() -> Result<T> + Send) {
    let mut inner = None;
    let outer = cancel.run(|| {
        inner = work().err();
        Ok(())
    });
    for error in [inner, outer.err()] {
        assert!(
            matches!(error, Some(Error::Model(thinplate::Error::Cancelled))),
            "{error:?}"
        );
    }
}

#[test]
fn a_cancelled_warp_stops_calling_its_model() {
    let (source, target) = scattered(30, 600.0, 3.0, 1);
    let (image, canvas) = (noise([600; 2], Channels::Gray, false, 1), canvas([600; 2]));
    let options = WarpOptions::new().map_tolerance(0.0);
    for direction in [Direction::Forward, Direction::Backward] {
        // The first calls build the mesh and the outline; later ones fill tiles.
        for (at_call, outline) in [
            (0, true),
            (5, true),
            (0, false),
            (5, false),
            (9, false),
            (80, false),
        ] {
            let model = Cancelling {
                spline: spline(&source, &target),
                cancel: Cancel::new(),
                at_call,
                calls: 0.into(),
                later_calls: 0.into(),
            };
            let warp = Warp::new(&model, direction, canvas);
            assert_cancelled(&model.cancel, || match outline {
                true => warp.whole(&canvas).map(drop),
                false => warp.render(&image, &canvas, &options).map(drop),
            });
            // Each other thread may have passed its check just before the cancellation.
            assert!(model.later_calls.load(SeqCst) < rayon::current_num_threads());
        }
    }
}

#[test]
fn a_cancelled_morph_draws_no_more_tiles() {
    let (source, target) = scattered(10, 1500.0, 1.0, 2);
    let image = noise([1500; 2], Channels::Gray, false, 1);
    let (cancel, tiles) = (Cancel::new(), Arc::new(AtomicUsize::new(0)));
    let (handle, counter) = (cancel.clone(), Arc::clone(&tiles));
    let options = WarpOptions::new().progress(move |_| {
        handle.cancel();
        counter.fetch_add(1, SeqCst);
    });
    let morph = Morph::new([&image; 2], [&source, &target])
        .unwrap()
        .options(options);
    let mut fits = 0;
    assert_cancelled(&cancel, || {
        morph.frame(0.5, |from, to| {
            fits += 1;
            Ok(Box::new(spline(from, to)))
        })
    });
    assert_eq!(fits, 1);
    assert!(tiles.load(SeqCst) <= rayon::current_num_threads());
}

#[test]
fn a_cancelled_map_ends_without_an_unfinished_band() {
    let (source, target) = scattered(10, 300.0, 1.0, 2);
    let (model, canvas, cancel) = (spline(&source, &target), canvas([300; 2]), Cancel::new());
    let mut pixels = 0;
    let outcome: Result<()> = cancel.run(|| {
        let warp = Warp::new(&model, Direction::Forward, canvas);
        pixels = warp
            .sources(&canvas, &WarpOptions::new())?
            .inspect(|_| cancel.cancel())
            .count();
        Ok(())
    });
    assert!(outcome.is_err());
    // The first band, of one tile's height, was complete before the cancellation.
    assert_eq!(pixels, 300 * 128);
}

#[test]
fn a_cancelled_fit_says_so() {
    let (source, target) = scattered(50, 100.0, 1.0, 3);
    for &kind in ModelKind::ALL
        .iter()
        .filter(|&&kind| kind != ModelKind::Tps)
    {
        let cancel = Cancel::new();
        assert_cancelled(&cancel, || {
            cancel.cancel();
            ModelOptions::new(kind).fit(&source, &target)
        });
    }
}
