//! Cactus and scatter plots, as inline SVG.

use std::fmt::Write;
use std::ops::Range;

use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use super::html::{self, Escaped, join};
use super::scores::{Scores, Times};

/// Shorter times are drawn as this many seconds.
const MIN_SECONDS: f64 = 1e-3;
const DARK_GREY: RGBColor = RGBColor(0x4a, 0x55, 0x68);
const LIGHT_GREY: RGBColor = RGBColor(0xe4, 0xe8, 0xee);
/// Okabe and Ito's colours, which colour-blind readers can tell apart. Further lines repeat them with dashes.
const COLOURS: [&str; 6] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
const DASHES: [&str; 4] = ["none", "7 4", "2 3", "10 3 2 3"];
const BOLD_COLOURS: [&str; 3] = ["#111827", "#7c3aed", "#be123c"];

/// Maps a point of the data to its pixel.
type ToPixel<'a, Y> = &'a dyn Fn(f64, Y) -> (i32, i32);

/// Draws a grid and axes, with time on the horizontal axis, and adds the SVG that `marks` returns. The marks
/// are written by hand because the plotting crate cannot give them tooltips.
fn plot<Y>(
    size: (u32, u32),
    titles: [&str; 2],
    (x, y): (Range<f64>, Y),
    format_y: &dyn Fn(&Y::Value) -> String,
    marks: impl FnOnce(ToPixel<Y::Value>) -> String,
) -> String
where
    Y: AsRangedCoord<CoordDescType: ValueFormatter<Y::Value>>,
{
    const IN_MEMORY: &str = "drawing into a string does not fail";
    let mut svg = String::new();
    let marks = {
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        let mut builder = ChartBuilder::on(&area);
        builder.margin(12).x_label_area_size(40).y_label_area_size(54);
        let mut chart = builder.build_cartesian_2d(x.log_scale(), y).expect(IN_MEMORY);
        let font = ("sans-serif", 16).into_font().color(&DARK_GREY);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(titles[0])
            .y_desc(titles[1])
            .x_label_formatter(&format_seconds)
            .y_label_formatter(format_y);
        mesh.x_labels(8)
            .y_labels(8)
            .max_light_lines(1)
            .light_line_style(TRANSPARENT)
            .bold_line_style(LIGHT_GREY);
        mesh.axis_style(DARK_GREY).label_style(font.clone()).axis_desc_style(font).draw().expect(IN_MEMORY);
        marks(&|x, y| chart.backend_coord(&(x, y)))
    };
    svg.replace("</svg>", &(marks + "</svg>"))
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "the plotting crate passes a reference")]
fn format_seconds(seconds: &f64) -> String {
    ((seconds / MIN_SECONDS).round() / MIN_SECONDS.recip()).to_string()
}

/// The range of the time axes: from the power of ten below the shortest time up to the limit.
fn time_range(scores: &Scores) -> (f64, f64) {
    let limit = scores.longest_limit().max(10.0 * MIN_SECONDS);
    let times = scores.strategies.iter().flat_map(|times| times.seconds.iter().flatten().copied());
    let shortest = times.fold(limit / 10.0, f64::min);
    (10_f64.powf(shortest.log10().floor()).max(MIN_SECONDS), limit)
}

/// A cactus plot: how many problems each strategy solves in a given time. The `plans` are drawn in bold.
pub(super) fn cactus(scores: &Scores, plans: &[&Times]) -> String {
    let thin = scores.strategies.iter().enumerate().map(|(index, times)| {
        let (colour, dashes) = (COLOURS[index % COLOURS.len()], DASHES[index / COLOURS.len() % DASHES.len()]);
        (times, format!(r#"fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}""#))
    });
    let bold = plans.iter().zip(BOLD_COLOURS);
    let bold =
        bold.map(|(&times, colour)| (times, format!(r#"fill="none" stroke="{colour}" stroke-width="3""#)));
    let lines: Vec<_> = bold.chain(thin).collect();
    let (start, end) = time_range(scores);
    let ranges = (start..end, 0..scores.problems.len());
    let svg = plot((760, 440), ["seconds", "files solved"], ranges, &usize::to_string, |to_pixel| {
        join(lines.iter().rev().map(|(times, stroke)| {
            let steps = staircase(times, (start, end), to_pixel);
            format!(
                "<path class=\"line\" d=\"{steps}\" {stroke}><title>{}</title></path>\n",
                Escaped(&times.name)
            )
        }))
    });
    let legend = join(lines.iter().map(|(times, stroke)| {
        let sample = format!(r#"<svg width="28" height="8"><path d="M0 4H28" {stroke}/></svg>"#);
        format!("<li>{sample}<span>{}</span><b>{}</b></li>\n", Escaped(&times.name), times.solved())
    }));
    // Hovering over an entry of the legend dims the other lines. The selector counts from the last line,
    // because the lines are drawn in the reverse order of the legend, so that the best lie on top.
    let hover_style = join((1..=lines.len()).map(|nth| {
        format!(
            ".cactus:has(li:nth-child({nth}):hover) .line:not(:nth-last-child({nth})) {{ opacity: 0.12; }}\n"
        )
    }));
    format!(
        "<style>{hover_style}</style><figure class=\"cactus\">{svg}<ul class=\"legend\">{legend}</ul></figure>"
    )
}

/// The SVG path of one line of the cactus plot.
fn staircase(times: &Times, (start, end): (f64, f64), to_pixel: ToPixel<usize>) -> String {
    let mut sorted: Vec<_> =
        times.seconds.iter().flatten().map(|seconds| seconds.clamp(start, end)).collect();
    sorted.sort_by(f64::total_cmp);
    let mut corners: Vec<_> = (1..).zip(sorted).map(|(solved, seconds)| to_pixel(seconds, solved)).collect();
    corners.dedup();
    let (left, bottom) = to_pixel(start, 0);
    let mut path = format!("M{left} {bottom}");
    for (x, y) in corners {
        _ = write!(path, "H{x}V{y}");
    }
    format!("{path}H{}", to_pixel(end, 0).0)
}

/// A scatter plot with a point for each problem. Unsolved problems are drawn in a band beyond the limit.
pub(super) fn scatter(scores: &Scores, x_times: &Times, y_times: &Times) -> String {
    let (start, limit) = time_range(scores);
    let band = (limit / start).powf(0.04);
    let (beyond, end) = (limit * band, limit * band * band);
    let titles = [&x_times.name, &y_times.name].map(|name| format!("{name} (s)"));
    let ranges = (start..end, (start..end).log_scale());
    let svg = plot((330, 316), [&titles[0], &titles[1]], ranges, &format_seconds, |to_pixel| {
        let [(left, bottom), (x, y), (right, top)] = [start, limit, end].map(|at| to_pixel(at, at));
        let guides = format!(
            "<path class=\"unsolved\" d=\"M{left} {y}H{x}V{bottom}H{right}V{top}H{left}Z\"/>\
             <path class=\"diagonal\" d=\"M{left} {bottom}L{right} {top}\"/>\n"
        );
        let points = scores.problems.iter().enumerate().map(|(index, problem)| {
            let pair = [x_times, y_times].map(|times| times.seconds[index]);
            let [x, y] = pair.map(|seconds| seconds.map_or(beyond, |seconds| seconds.clamp(start, limit)));
            let [one, other] = pair.map(|seconds| seconds.map_or("not solved".into(), html::seconds));
            let ((x, y), name) = (to_pixel(x, y), Escaped(&problem.path));
            format!(
                "<circle cx=\"{x}\" cy=\"{y}\" r=\"3.5\"><title>{name}: {one}, {other}</title></circle>\n"
            )
        });
        guides + &join(points)
    });
    format!("<figure>{svg}</figure>")
}
