//! Where a subgraph is weak, by the labels of the edges that it lacks.

use serde_json::json;
use spectral_subset::io::LabelledGraph;
use spectral_subset::{Options, weakest_mode};

use crate::failure::Result;
use crate::report::{Report, about, at_least};

/// Edges are listed until they hold this share of the energy in all dropped edges.
const MOST_OF_IT: f64 = 0.9;

/// The most that the summary lists. The JSON object has them all.
const LINES: usize = 10;

fn ends(input: &LabelledGraph, edge: usize) -> [&str; 2] {
    let (u, v, _) = input.graph().edges()[edge];
    [&input.labels()[u], &input.labels()[v]]
}

/// Lists the dropped edges that carry most of the weakest mode.
pub fn list(
    report: &mut Report,
    input: &LabelledGraph,
    kept: &[usize],
    options: &Options<'_>,
) -> Result<()> {
    let mode = weakest_mode(input.graph(), kept, options)?;
    let mut left = MOST_OF_IT * mode.dropped().iter().map(|edge| edge.1).sum::<f64>();
    let mut listed = Vec::new();
    for &(edge, share) in mode.dropped() {
        if left <= 0.0 {
            break;
        }
        left -= share;
        listed.push((ends(input, edge), share));
    }
    if listed.is_empty() {
        report.line("weakest", "no dropped edge carries any energy");
    }
    for ([u, v], share) in listed.iter().take(LINES) {
        report.line("weakest", format!("{u:?} – {v:?} carries {}%", about(100.0 * share)));
    }
    if let Some(others) = listed.get(LINES..).filter(|others| !others.is_empty()) {
        let share = about(100.0 * others.iter().map(|edge| edge.1).sum::<f64>());
        report.line("weakest", format!("{} more carry {share}%: --json lists them", others.len()));
    }
    let rows = listed.iter().map(|([u, v], share)| json!([u, v, share]));
    report.fact("weakest", rows.collect::<Vec<_>>());
    Ok(())
}

/// A note if the graph without the `forbidden` edges already has most of a subgraph's κ, counted from 1. It is only
/// advice, so there is none if the mode cannot be found.
pub fn forbidden_note(
    input: &LabelledGraph,
    forbidden: &[usize],
    kappa: f64,
    options: &Options<'_>,
) -> Option<String> {
    forbidden.first()?;
    let mut is_allowed = vec![true; input.graph().edge_count()];
    forbidden.iter().for_each(|&edge| is_allowed[edge] = false);
    let allowed: Vec<usize> = (0..is_allowed.len()).filter(|&edge| is_allowed[edge]).collect();
    let mode = weakest_mode(input.graph(), &allowed, options).ok()?;
    let [u, v] = ends(input, mode.dropped().first()?.0);
    (mode.kappa() - 1.0 > 0.5 * (kappa - 1.0)).then(|| {
        format!(
            "the forbidden edges alone hold kappa at {} or more, whatever the count: the worst is between {u:?} and {v:?}",
            at_least(mode.kappa())
        )
    })
}
