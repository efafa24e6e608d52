//! What each effort does on the sketch engine.
//!
//! Each starts from the result of the one below it, and keeps that unless the certificate improves.

use super::forecast::exchange_work;
use super::sketcher::{Sketcher, is_near_tree};
use crate::error::Result;
use crate::select::{Effort, Engine, Found, refine};

#[derive(Debug, Clone, Copy)]
enum Step {
    /// Rounds from the last subgraph, which give a candidate.
    Rounds,
    /// Rounds from this effort's tree, where the count is near a tree's. They give another.
    FromTree,
    /// Keeps the candidate with the best certificate.
    Certify,
    /// Exact exchange with so much work.
    Exchange(f64),
}

/// The steps of one `level` of a run that ends at `effort`.
fn steps(sketcher: &Sketcher<'_>, level: Effort, effort: Effort) -> Vec<Step> {
    use Step::{Certify, Exchange, FromTree, Rounds};
    match (level, exchange_work(&sketcher.basis.analysis, sketcher.task, level)) {
        // These certificates are put off, since they are seldom needed in the end.
        (Effort::Quick, _) if level < effort => vec![Rounds, FromTree],
        (_, None) => vec![Rounds, FromTree, Certify],
        // Where `Best` can afford exchange, that gains more than further cycles do.
        (Effort::Best, Some(work)) => vec![FromTree, Certify, Exchange(work)],
        (_, Some(work)) => vec![Rounds, FromTree, Certify, Exchange(work)],
    }
}

/// The task's count of edges.
pub fn pick(sketcher: &Sketcher<'_>, effort: Effort) -> Result<Found> {
    let Sketcher { task, network, .. } = sketcher;
    let mut last = sketcher.start()?;
    let span = sketcher.span(&last);
    if span.count >= span.most {
        return sketcher.everything(span.count - span.most);
    }
    let trees =
        if is_near_tree(task, Engine::Sketch) { sketcher.trees(effort)? } else { Vec::new() };
    let (mut found, mut candidates) = (Found::nothing(), Vec::new());
    for level in effort.and_below() {
        for step in steps(sketcher, level, effort) {
            match step {
                Step::Rounds if span.count == span.least && !trees.is_empty() => {}
                Step::Rounds => {
                    last = sketcher.filled(last, span, level)?;
                    candidates.push(last.clone());
                }
                Step::FromTree => {
                    if let Some((_, tree)) = trees.get(level as usize) {
                        candidates.push(sketcher.filled(network.restrict(tree), span, level)?);
                    }
                }
                Step::Certify => {
                    while let Some(candidate) = candidates.pop() {
                        found = sketcher.better(found, &candidate)?;
                    }
                    last = network.restrict(&found.chosen);
                }
                Step::Exchange(work) => {
                    found = refine(task, found, work, level)?;
                    last = network.restrict(&found.chosen);
                }
            }
        }
    }
    Ok(found)
}
