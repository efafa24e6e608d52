use spectral_subset::draw::*;
use spectral_subset::*;

use crate::assert_fails;
use crate::generate::*;

fn layout(graph: &Graph, seed: u64) -> Layout {
    Layout::new(graph, seed, &Options::new()).unwrap()
}

#[test]
fn a_layout_is_seeded_and_puts_neighbours_close() {
    let graph = lattice(25, 2);
    let first = layout(&graph, 1);
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert!(first == alone.install(|| layout(&graph, 1)) && first != layout(&graph, 2));
    let at = first.positions();
    let longest =
        graph.edges().iter().map(|&(u, v, _)| (at[u][0] - at[v][0]).hypot(at[u][1] - at[v][1]));
    assert!(longest.fold(0.0, f64::max) < 0.12);
}

#[test]
fn any_graph_stays_in_the_unit_square() {
    for graph in [
        unweighted(0, []),
        unweighted(1, [(0, 0)]),
        unweighted(30, []),
        many_cliques(20, 3),
        star(300, 0),
    ] {
        let layout = layout(&graph, 0);
        assert_eq!(layout.positions().len(), graph.vertex_count());
        assert!(layout.positions().iter().flatten().all(|x| (0.0..=1.0).contains(x)));
        assert!(!Picture::new(&graph, &layout).to_svg().unwrap().contains("NaN"));
    }
    assert_fails(Layout::new(&unweighted(1 << 40, []), 0, &Options::new()), &["memory limit"]);
}

#[test]
fn kept_edges_lie_over_dropped_ones_and_labels_stay_text() {
    let graph = complete(4);
    let labels = ["<script>alert(1)</script>", "a&b", "\"q\"\u{1}", "]]>"].map(String::from);
    let positions = layout(&graph, 0);
    let picture = Picture::new(&graph, &positions).labels(&labels).title("</text><g>");
    let svg = picture.kept(&[0, 5]).to_svg().unwrap();
    let (dropped, kept) = svg.split_once("class=\"kept\"").unwrap();
    assert_eq!((dropped.matches("<line").count(), kept.matches("<line").count()), (4, 2));
    assert!(["<script", "a&b", "\u{1}", "]]>", "<g>"].iter().all(|raw| !svg.contains(raw)));
    assert!(svg.contains("a&#38;b"));
    assert_fails(picture.kept(&[6]).to_svg(), &["below 6"]);
    assert_fails(Picture::new(&complete(5), &positions).to_svg(), &["position for vertex 4"]);
}

#[test]
fn the_progress_plot_has_a_point_for_each_step_of_each_curve() {
    for potential in [1e-3, 60.0, 1e9] {
        let trace = ucs(&orthonormal(4, 30, 0), 12, potential, Fit::Best, &Options::new()).unwrap();
        let svg = progress_plot(&trace, "a < b");
        let curves = svg
            .split("points=\"")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().split_whitespace().count());
        assert_eq!(curves.collect::<Vec<_>>(), [12, 12, 12]);
        assert!(!svg.contains("NaN") && !svg.contains("a < b"));
    }
}
