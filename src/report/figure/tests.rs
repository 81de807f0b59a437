use super::*;

#[test]
fn the_files_hold_the_numbers_and_keep_labels_as_text() {
    let mean = Mean { value: 0.1 + 0.2, error: Some(0.5), samples: 2 };
    let figure = Figure::new("f", "<script>$x$", Axis::log("m_sτ"), Axis::linear("ξ"))
        .curves([Curve::new("=cmd()", [(2.0, mean), (3.0, mean)])])
        .references([Reference::horizontal(8.0, "paper")]);
    let dir = tempfile::tempdir().unwrap();
    figure.write(&dir.path().join("new")).unwrap();
    let read = |name: &str| std::fs::read_to_string(dir.path().join("new").join(name)).unwrap();
    let csv = read("f.csv");
    assert_eq!(csv.lines().nth(1), Some("'=cmd(),,2.0,0.30000000000000004,,0.5,false"));
    assert_eq!(csv.lines().last(), Some("paper,reference,,8.0,,,false"));
    let svg = read("f.svg");
    assert!(svg.contains("&lt;script&gt;$x$") && !svg.contains("<script"));
    assert_eq!(svg, figure.svg(), "the same figure gives the same bytes");
}

#[test]
fn awkward_data_never_reaches_the_drawing() {
    let awkward = [0.0, -1.0, 1.0, 1e-200, 1e200, f64::NAN, f64::INFINITY];
    for axis in [Axis::linear("x"), Axis::log("x")] {
        for (a, b) in awkward.iter().flat_map(|&a| awkward.map(|b| (a, b))) {
            let data = [Datum { x: a, y: b, x_error: Some(b), y_error: Some(a) }, (b, a).into()];
            let curves = [Style::Solid, Style::Markers].map(|style| Curve::new("", data).style(style));
            let svg = Figure::new("f", "", axis.clone(), axis.clone())
                .curves(curves)
                .references([Reference::shaded(a, b, ""), Reference::horizontal(a, "")])
                .svg();
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{a:e}, {b:e}");
        }
    }
}

fn figure(curves: impl IntoIterator<Item = Curve>) -> Figure {
    Figure::new("f", "", Axis::linear("x"), Axis::linear("y")).curves(curves)
}

fn estimate(x: f64, error: Option<f64>) -> Datum {
    Datum { x, y: x, x_error: None, y_error: error }
}

#[test]
fn doubts_show_in_the_plot_the_key_and_the_numbers() {
    let curve = Curve::new("K", [estimate(1.0, Some(0.1)), estimate(2.0, None)]).style(Style::Joined);
    let plain = figure([curve.clone()]).doubt("has a caveat").svg();
    assert!(!plain.contains("doubtful") && !plain.contains("caveat") && !plain.contains("unknown"));

    let marked = figure([curve.doubtful_at([1.0]).expecting_errors()]).doubt("has a caveat");
    let svg = marked.svg();
    for (class, entry) in [("\"doubtful\"", ">has a caveat<"), ("\"unknown-error\"", ">error unknown<")] {
        assert_eq!(
            (svg.matches(class).count(), svg.matches(entry).count()),
            (2, 1),
            "a point and its swatch"
        );
    }
    let csv = String::from_utf8(marked.csv()).unwrap();
    assert!(csv.ends_with("K,,1.0,1.0,,0.1,true\nK,,2.0,2.0,,,false\n"), "{csv}");
}

#[test]
fn every_band_lies_behind_every_line() {
    let curves = ["a", "b"].map(|label| Curve::new(label, [1.0, 2.0].map(|x| estimate(x, Some(0.5)))));
    let svg = figure(curves).svg();
    let (bands, in_front) = svg.split_once("class=\"bands\"").unwrap().1.split_once("</g>").unwrap();
    let lines = in_front.split_once("</g>").unwrap().0;
    assert_eq!((bands.matches("<path").count(), bands.matches("stroke").count()), (2, 0));
    assert_eq!(lines.matches("fill=\"none\"").count(), 2);
}

#[test]
fn a_shaded_range_widens_the_axis_and_is_labelled() {
    let figure =
        figure([Curve::new("", [(0.0, 0.0)])]).references([Reference::shaded(100.0, 50.0, "physical κ")]);
    let frame = frame::Frame::new(&figure);
    assert_eq!((frame.x.low, frame.x.high), (-5.0, 105.0));
    let outline = format!("class=\"shaded\" d=\"M{:.1} 34H{:.1}V", frame.across(50.0), frame.across(100.0));
    assert!(figure.svg().contains(&outline) && figure.svg().contains(">physical κ<"));
}
