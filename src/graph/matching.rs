//! Finds the edges of one graph among those of another, by their ends.

use crate::linalg::lanes::EDGES_A_TASK;

use super::Graph;
use crate::linalg::parallel;

/// The ends of an edge, in order.
fn pair(graph: &Graph, edge: usize) -> (usize, usize) {
    let (u, v, _) = graph.edges()[edge];
    (u.min(v), u.max(v))
}

/// For each of these edges of `part`, an edge of `whole` that has the same ends and is `eligible`, if one is
/// left. None is given twice, and among parallel edges those of equal weight are matched first.
///
/// It takes memory only for the edges of `part` and their parallels.
pub fn counterparts(
    whole: &Graph,
    eligible: impl Fn(usize) -> bool + Sync,
    part: &Graph,
    edges: &[usize],
) -> Vec<Option<usize>> {
    let key = |graph: &Graph, e: usize| (pair(graph, e), graph.weight(e).to_bits());
    let mut wanted: Vec<_> = edges.iter().enumerate().map(|(k, &e)| (key(part, e), k)).collect();
    wanted.sort_unstable();
    let is_wanted = |e: usize| {
        let ends = pair(whole, e);
        wanted.binary_search_by_key(&ends, |&((ends, _), _)| ends).is_ok()
    };
    let offers = parallel::map(parallel::ranges(whole.edge_count(), EDGES_A_TASK), |edges| {
        Vec::from_iter(edges.filter(|&e| eligible(e) && is_wanted(e)).map(|e| (key(whole, e), e)))
    });
    let mut offered = offers.concat();
    offered.sort_unstable();

    let mut found = vec![None; edges.len()];
    for weight_bits in [u64::MAX, 0] {
        // Both lists ascend, so one merge pairs off the equal keys.
        let masked = |(ends, weight): ((usize, usize), u64)| (ends, weight & weight_bits);
        let mut unused = Vec::new();
        let mut offers = offered.into_iter().peekable();
        wanted.retain(|&(own, place)| {
            unused.extend(std::iter::from_fn(|| {
                offers.next_if(|&(key, _)| masked(key) < masked(own))
            }));
            found[place] = offers.next_if(|&(key, _)| masked(key) == masked(own)).map(|(_, e)| e);
            found[place].is_none()
        });
        unused.extend(offers);
        offered = unused;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_weights_go_first_and_no_edge_serves_twice() {
        let whole = [(0, 1, 1.0), (1, 0, 2.0), (1, 2, 0.0), (2, 3, 5.0)];
        let part = [(1, 0, 1.5), (3, 2, 7.0), (0, 1, 1.0), (1, 2, 1.0), (2, 3, 8.0), (0, 3, 1.0)];
        let whole = Graph::weighted(4, whole).unwrap();
        let part = Graph::weighted(4, part).unwrap();
        let found = counterparts(&whole, |e| whole.conducts(e), &part, &[0, 1, 2, 3, 4, 5]);
        assert_eq!(found, [Some(1), Some(3), Some(0), None, None, None]);
    }
}
