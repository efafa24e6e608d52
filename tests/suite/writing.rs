use std::fs;

use spectral_subset::Graph;
use spectral_subset::io::*;

use crate::assert_fails;
use crate::reading::graph;

const LABELS: [&str; 30] = [
    "007",
    "7",
    "-5",
    "1.0",
    "=1+1",
    "'=x",
    "'plain",
    "@home",
    "+1",
    "\tcmd",
    " =pad ",
    "a,b",
    "a;=b",
    "a|b",
    "say \"hi\"",
    "two\nlines",
    "cr\rlf\r\n",
    "#tag",
    "%",
    "{'weight':",
    "back\\slash n",
    "Zürich 東京",
    "source",
    "target",
    "\u{feff}x",
    "u",
    "v",
    "[",
    "sep=;",
    "%%MatrixMarket matrix",
];

/// The labelled edges and the labels, in an order that does not depend on the numbering.
fn content(graph: &LabelledGraph) -> (Vec<(String, String, u64)>, Vec<String>) {
    let (mut labels, name) = (graph.labels().to_vec(), |v: usize| graph.labels()[v].clone());
    let edges = graph
        .graph()
        .edges()
        .iter()
        .map(|&(u, v, w)| (name(u).min(name(v)), name(u).max(name(v)), w.to_bits()));
    let mut edges: Vec<_> = edges.collect();
    edges.sort();
    labels.sort();
    (edges, labels)
}

#[test]
fn any_graph_reads_back_exactly_from_every_format() {
    let folder = tempfile::tempdir().unwrap();
    let mut rng = fastrand::Rng::with_seed(0);
    for case in 0..150 {
        let mut labels: Vec<String> = if case % 5 == 0 {
            (1..7).map(|v| v.to_string()).collect()
        } else {
            LABELS.map(String::from).into()
        };
        rng.shuffle(&mut labels);
        labels.truncate(rng.usize(0..7));
        let size = labels.len();
        let weights = [1.0, 0.1 + 0.2, 1.5e-300, 0.0, 1.234, 7e22];
        let edge = |_| (rng.usize(..size), rng.usize(..size), weights[rng.usize(..=case % 2 * 5)]);
        let original = Graph::weighted(size, (0..size * (case % 3)).map(edge)).unwrap();
        let original = LabelledGraph::new(original, labels).unwrap();
        for name in ["g.txt", "g.csv", "g.TSV", "g.mtx", "g.csv.gz"] {
            let path = folder.path().join(name);
            write_graph(&path, &original).unwrap();
            let read = read_graph(&path, &ReadOptions::new().combine(Combine::Keep));
            let read = read.unwrap_or_else(|error| panic!("{name} of {original:?}: {error}"));
            assert_eq!(content(&read), content(&original), "{name}");
        }
    }
}

#[test]
fn no_csv_cell_can_run_as_a_formula() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.csv");
    write_graph(&path, &graph("=1+1 @x\n-2 +3\n\"\t=y\" '=z\n").unwrap()).unwrap();
    assert_eq!(
        fs::read_to_string(path).unwrap(),
        "source,target\n'-2,'+3\n\"'\t=y\",''=z\n'=1+1,'@x\n"
    );
}

#[cfg(unix)]
#[test]
fn a_file_is_replaced_whole_through_its_link_and_with_its_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [real, link, metis] =
        ["real.txt", "link.txt", "g.graph"].map(|name| folder.path().join(name));
    fs::write(&real, "old").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&real, &link).unwrap();
    let mut held = fs::File::open(&real).unwrap();
    write_graph(&link, &graph("a b\n").unwrap()).unwrap();
    assert_eq!(std::io::read_to_string(&mut held).unwrap(), "old");
    assert_eq!(fs::read_to_string(&real).unwrap(), "a b\n");
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);
    assert_fails(write_graph(metis, &graph("a b\n").unwrap()), &[".mtx"]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn edges_are_found_by_label() {
    let whole = graph("a b 1\nb c 2\nc a 3\n").unwrap();
    assert_eq!(whole.find_edges(&graph("c b\nb a\n").unwrap()).unwrap(), [0, 2]);
    assert_fails(whole.find_edges(&graph("a d\n").unwrap()), &["\"d\"", "not in the graph"]);
    assert_fails(whole.find_edges(&graph("a b 5\n").unwrap()), &["weight 5"]);
    assert_fails(
        LabelledGraph::new(Graph::new(2, []).unwrap(), vec!["a".into(), "a".into()]),
        &["twice"],
    );
}
