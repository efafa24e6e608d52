//! The progress of the paper's algorithm, step by step.

use super::svg::{BLUE, GREY, ORANGE, document, text};
use crate::select::{Step, Trace};

const SIZE: [f64; 2] = [800.0, 560.0];
const LEFT: f64 = 96.0;
const RIGHT: f64 = 764.0;
const TOP: f64 = 64.0;
const BOTTOM: f64 = 484.0;

/// About five round values from `low` to `high`, with their labels.
fn ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / 6.0;
    let power = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|k| k * power)
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * power);
    let digits = (-0.01 - step.log10()).ceil().max(0.0) as usize;
    let label = |x: f64| {
        if digits > 5 || step > 1e6 { format!("{x:.1e}") } else { format!("{x:.digits$}") }
    };
    let values = (0..8).map(|k| ((low / step).ceil() + f64::from(k)) * step + 0.0);
    values.take_while(|&x| x <= high).map(|x| (x, label(x))).collect()
}

/// An SVG plot, 800 by 560 units, of λ_min, the barrier λ̂ and the proved lower bound on the barrier
/// after each step of [`ucs`](crate::ucs).
pub fn progress_plot(trace: &Trace, title: &str) -> String {
    type Curve = (&'static str, &'static str, &'static str, fn(&Step) -> f64);
    let curves: [Curve; 3] = [
        ("smallest eigenvalue", BLUE, "none", Step::lambda_min),
        ("barrier", ORANGE, "9 6", Step::lambda_hat),
        ("theoretical bound", GREY, "2 5", Step::bound),
    ];
    let steps = trace.steps();
    let values = || steps.iter().flat_map(|step| curves.map(|curve| curve.3(step)));
    let (low, high) = (values().fold(0.0, f64::min), values().fold(1e-12, f64::max));
    let (low, high, last) =
        (low - 0.04 * (high - low), high + 0.04 * (high - low), steps.len().max(6) as f64);
    let x_of = |step: f64| LEFT + (RIGHT - LEFT) * step / last;
    let y_of = |value: f64| BOTTOM - (BOTTOM - TOP) * (value - low) / (high - low);

    let mut body = text([0.5 * (LEFT + RIGHT), 36.0], 22, "middle", title);
    for (value, label) in ticks(low, high) {
        let y = y_of(value);
        body += &format!("<path d=\"M{LEFT} {y:.1}H{RIGHT}\" stroke=\"#e4e7eb\"/>\n");
        body += &text([LEFT - 10.0, y + 6.0], 17, "end", &label);
    }
    for (step, label) in ticks(0.0, last) {
        body += &format!("<path d=\"M{:.1} {BOTTOM}v6\" stroke=\"{GREY}\"/>\n", x_of(step));
        body += &text([x_of(step), BOTTOM + 26.0], 17, "middle", &label);
    }
    body +=
        &format!("<path d=\"M{LEFT} {TOP}V{BOTTOM}H{RIGHT}\" fill=\"none\" stroke=\"{GREY}\"/>\n");
    body += &text([0.5 * (LEFT + RIGHT), BOTTOM + 56.0], 17, "middle", "columns or edges selected");

    for (row, (name, colour, dashes, value)) in curves.into_iter().enumerate() {
        let points = steps
            .iter()
            .enumerate()
            .map(|(t, step)| format!("{:.1},{:.1} ", x_of(t as f64 + 1.0), y_of(value(step))));
        let style = format!(
            "fill=\"none\" stroke=\"{colour}\" stroke-width=\"2.5\" stroke-dasharray=\"{dashes}\""
        );
        let y = TOP + 24.0 + 26.0 * row as f64;
        body += &format!("<polyline points=\"{}\" {style}/>\n", points.collect::<String>());
        body += &format!("<path d=\"M{} {y}h40\" {style}/>\n", LEFT + 20.0);
        body += &text([LEFT + 70.0, y + 6.0], 17, "start", name);
    }
    document(SIZE, &body)
}
