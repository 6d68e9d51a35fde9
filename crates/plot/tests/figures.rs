//! Figures as a user of the library makes them.

use thinplate::{Cancel, Centers, CompareOptions, Method, Options, Points, PrincipalWarpOptions};
use thinplate_plot::{
    Axis, Error, Figure, FitFigure, FitStyle, Format, LineChart, MappingPlot, Series, WarpPlot,
    error_plot,
};

fn svg(figure: &Figure) -> String {
    String::from_utf8(figure.render(Format::Svg).unwrap()).unwrap()
}

/// A lattice of 7 by 6 points and a smooth image of it, in some `unit` and at some `offset`.
fn pairs(unit: f64, offset: f64) -> (Points, Points) {
    let source = Points::grid(&[0.0; 2], &[1.3, 1.0], &[7, 6]).unwrap();
    let target = source
        .rows()
        .flat_map(|p| [p[0] + 0.1 * (4.0 * p[1]).sin(), p[1] + 0.1 * p[0] * p[0]]);
    let place = |numbers: Vec<f64>| {
        Points::new(2, numbers.iter().map(|x| offset + unit * x).collect()).unwrap()
    };
    (place(source.as_slice().to_vec()), place(target.collect()))
}

fn chart(y: Axis, series: Series) -> Result<Figure, Error> {
    LineChart::new(Axis::linear("x"), y).series(series).figure()
}

#[test]
fn a_png_is_smooth_and_the_same_each_time() {
    let figure = chart(
        Axis::linear("y"),
        Series::new("line", [[0.0, 0.0], [1.0, 0.7]]),
    )
    .unwrap();
    let png = figure.render(Format::Png).unwrap();
    assert_eq!(png, figure.render(Format::Png).unwrap());
    let image = image::load_from_memory(&png).unwrap().into_rgb8();
    let blues = image.pixels().filter(|pixel| pixel[2] > pixel[0]);
    let shades: std::collections::HashSet<_> = blues.map(|pixel| pixel.0).collect();
    assert!(shades.contains(&[0, 114, 178]) && shades.len() > 8);
}

#[test]
fn a_point_off_the_axis_is_marked_with_its_value() {
    let series = || Series::new("wild", [[1.0, 0.5], [2.0, 4321.0], [3.0, 0.0]]);
    let cut = svg(&chart(Axis::linear("y").range(0.0, 1.0), series()).unwrap());
    assert!(cut.contains("off the axis") && cut.contains("4320"));
    assert!(svg(&chart(Axis::log("y"), series()).unwrap()).contains("off the axis"));
    assert!(!svg(&chart(Axis::linear("y"), series()).unwrap()).contains("off the axis"));
}

#[test]
fn what_cannot_be_drawn_is_an_error() {
    let y = || Axis::log("y");
    assert_eq!(
        chart(y(), Series::new("none", [])),
        Err(Error::NothingToDraw)
    );
    assert_eq!(
        chart(y(), Series::new("nan", [[0.0, f64::NAN]])),
        Err(Error::NotFinite)
    );
    assert_eq!(
        chart(
            y(),
            Series::new("vast", [[-f64::MAX, 1.0], [f64::MAX, 1.0]])
        ),
        Err(Error::NotFinite)
    );
    let one = || Series::new("one", [[1.0, 1.0]]);
    assert!(matches!(
        chart(y().range(0.0, 1.0), one()),
        Err(Error::Unsupported { .. })
    ));
    assert!(matches!(
        chart(y(), one().bars([[0.5, 2.0]; 2])),
        Err(Error::Unsupported { .. })
    ));
    assert_eq!(
        Format::from_path("figure.pdf".as_ref()),
        Err(Error::UnknownFormat)
    );
}

#[test]
fn panels_share_one_legend() {
    let panel = chart(Axis::linear("y"), Series::new("a <b> & c", [[1.0, 1.0]])).unwrap();
    assert_eq!(
        svg(&Figure::panels(2, vec![panel; 3]))
            .matches("a &lt;b&gt; &amp; c")
            .count(),
        1
    );
}

#[test]
fn the_error_plot_names_every_method_and_sets_rounding_error_aside() {
    let (source, target) = pairs(1.0, 0.0);
    let options = CompareOptions::new()
        .methods(Method::ALL)
        .centers(&[Centers::Count(8), Centers::Count(16)])
        .trials(3);
    let plot = |options: CompareOptions| {
        svg(&error_plot(&options.compare(&source, &target).unwrap()).unwrap())
    };
    let given = plot(options.clone());
    assert!(
        Method::ALL
            .iter()
            .all(|method| given.contains(&format!("\n{method}\n")))
    );
    assert!(given.contains("off the axis") && !given.contains("held-out"));
    assert!(plot(options.holdout(0.2)).contains("held-out"));
}

#[test]
fn the_picture_does_not_depend_on_the_unit_or_the_origin() {
    let views = |unit, offset| {
        let (source, target) = pairs(unit, offset);
        let fit = Options::new(Method::Basis)
            .centers(vec![0, 6, 17, 24, 35, 41])
            .fit(&source, &target)
            .unwrap();
        let plot = MappingPlot::new(&source, &target, &fit)
            .unwrap()
            .title("")
            .without_axes()
            .size(150.0);
        let figure = Figure::panels(
            2,
            [plot.pairs(), plot.grid(), plot.residuals(), plot.jacobian()].map(Result::unwrap),
        );
        image::load_from_memory(&figure.render(Format::Png).unwrap())
            .unwrap()
            .into_bytes()
    };
    let plain = views(1.0, 0.0);
    for (unit, offset) in [(1e-9, 0.0), (1e12, 0.0), (10.0, 7e6)] {
        let changed = views(unit, offset)
            .iter()
            .zip(&plain)
            .filter(|(a, b)| a.abs_diff(**b) > 8)
            .count();
        // A mark that lies halfway between two samples may round to either.
        assert!(
            changed < plain.len() / 100,
            "unit {unit}, offset {offset}: {changed}"
        );
    }
}

#[test]
fn a_new_title_does_not_hide_a_magnification() {
    let (source, target) = pairs(1.0, 0.0);
    let fit = Options::new(Method::Basis)
        .centers(9)
        .fit(&source, &target)
        .unwrap();
    let plot = MappingPlot::new(&source, &target, &fit)
        .unwrap()
        .title("Mine");
    assert!(svg(&plot.clone().magnify(5.0).residuals().unwrap()).contains("magnified 5×"));
    assert!(plot.magnify(-1.0).residuals().is_err());
    assert!(MappingPlot::new(&source.select(&[0, 1]), &target, &fit).is_err());
}

#[test]
fn warps_are_numbered_as_in_the_paper() {
    let (_, shape) = pairs(1.0, 0.0);
    let warps = PrincipalWarpOptions::new().compute(&shape).unwrap();
    let plot = WarpPlot::new(&shape, &warps).count(2);
    for figure in [plot.surfaces(), plot.grids()] {
        let svg = svg(&figure.unwrap());
        assert_eq!(
            [3, 4, 5, 6].map(|number| svg.contains(&format!("Warp {number}"))),
            [false, true, true, false]
        );
    }
    assert!(
        WarpPlot::new(&shape.select(&[0, 1, 9]), &warps)
            .surfaces()
            .is_err()
    );
}

#[test]
fn a_fit_has_default_panels_and_refuses_those_it_lacks() {
    let (source, target) = pairs(1.0, 0.0);
    let fit = Options::new(Method::Exact).fit(&source, &target).unwrap();
    let drawn = |figure: FitFigure| svg(&figure.draw(&source, &target, &fit).unwrap());
    let usual = drawn(FitFigure::new());
    assert!(
        ["exact, 42 centers", "Mapped grid", "Residuals"]
            .iter()
            .all(|text| usual.contains(text))
    );
    let residuals = |times| drawn(FitFigure::new().styles(vec![FitStyle::Residuals; times]));
    assert!(residuals(1) == residuals(2) && !residuals(1).contains("Mapped grid"));

    let heights = Points::new(1, vec![0.0; 42]).unwrap();
    let refusal = FitFigure::new()
        .styles([FitStyle::Grid])
        .check(&source, &heights);
    assert_eq!(
        refusal.unwrap_err().to_string(),
        "the fit maps 2-D points to 1-D values, so `style` can only be surface or residuals or map or cross-validation"
    );
}

#[test]
fn a_written_figure_has_the_bytes_of_its_format() {
    let figure = chart(
        Axis::linear("y"),
        Series::new("line", [[0.0, 0.0], [1.0, 0.7]]),
    )
    .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("line.svg");
    figure.write(&path).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), svg(&figure));
    assert_eq!(
        figure.write(path.with_extension("jpg")),
        Err(Error::UnknownFormat)
    );
}

#[test]
fn a_cancelled_figure_is_not_rendered() {
    let figure = chart(
        Axis::linear("y"),
        Series::new("line", [[0.0, 0.0], [1.0, 0.7]]),
    )
    .unwrap();
    let (cancel, mut rendered) = (Cancel::new(), None);
    let outcome = cancel.run(|| {
        cancel.cancel();
        rendered = Some(figure.render(Format::Png));
        Ok(())
    });
    let cancelled = Error::Spline(thinplate::Error::Cancelled);
    assert_eq!(rendered, Some(Err(cancelled.clone())));
    assert_eq!(outcome, Err(cancelled));
}

#[test]
fn each_method_of_the_user_gets_a_line_of_its_own_and_its_name_stays_text() {
    use thinplate::approximation::{Approximation, Sample, Settings, Solution, exact};
    struct Named(&'static str);
    impl Approximation for Named {
        fn name(&self) -> &str {
            self.0
        }
        fn fit(&self, sample: &Sample, settings: &Settings) -> thinplate::Result<Solution> {
            exact::fit_rows(sample.problem(), sample.rows(), settings)
        }
    }
    let (source, target) = pairs(1.0, 0.0);
    let draw = |options: CompareOptions| {
        svg(&error_plot(&options.compare(&source, &target).unwrap()).unwrap())
    };
    let colors = |svg: &str| {
        let strokes = svg
            .split("stroke=\"#")
            .skip(1)
            .map(|rest| rest[..6].to_owned());
        strokes.collect::<std::collections::HashSet<_>>().len()
    };
    let options = CompareOptions::new()
        .methods(&[Method::Basis, Method::Exact])
        .trials(2);
    let (without, with) = (
        draw(options.clone()),
        draw(options.with(Named("<b>")).with(Named("mine"))),
    );
    assert!(with.contains("&lt;b&gt;") && with.contains("mine"));
    assert_eq!(colors(&with), colors(&without) + 2);
}

#[test]
fn a_pair_of_weight_0_is_not_drawn() {
    let (source, target) = pairs(1.0, 0.0);
    let options = Options::new(Method::Basis).centers(12);
    let draw = |source: &Points, target: &Points, weights: &[f64]| {
        let fit = options
            .clone()
            .weights(weights)
            .fit(source, target)
            .unwrap();
        let styles = [FitStyle::Grid, FitStyle::Residuals, FitStyle::Jacobian];
        svg(&FitFigure::new()
            .styles(styles)
            .draw(source, target, &fit)
            .unwrap())
    };
    let with_outlier =
        |points: &Points| Points::new(2, [&[50.0, -70.0], points.as_slice()].concat()).unwrap();
    let mut weights = vec![1.0; source.len() + 1];
    weights[0] = 0.0;
    assert!(
        draw(&with_outlier(&source), &with_outlier(&target), &weights)
            == draw(&source, &target, &weights[1..])
    );
}
