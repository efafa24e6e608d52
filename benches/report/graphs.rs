//! Sparsifiers and trees as a user gets them: each run is a process that reads a file.

use std::hint::black_box;
use std::path::PathBuf;

use spectral_subset::io::{ReadOptions, read_graph};
use spectral_subset::{
    Effort, Fast, Graph, GraphSparsifier, Options, Proof, RootedTree, TreeMethod, measure_subgraph,
    spanning_tree,
};

use crate::fegrass;
use crate::kinds::{KINDS, Kind};
use crate::measure::{data_folder, digits, header, in_child, peak_bytes, seconds};

/// A graph in a file, and the edges to keep.
struct Case {
    name: String,
    path: PathBuf,
    graph: Graph,
    count: usize,
    _folder: Option<tempfile::TempDir>,
}

struct Outcome {
    /// κ, or the mean stretch if that was the objective.
    figure: f64,
    bytes: f64,
    time: f64,
}

impl Outcome {
    fn cell(&self) -> String {
        format!("{}, {}", digits(self.figure, 3), seconds(self.time))
    }
}

impl Case {
    fn published((name, count): (&str, usize)) -> Self {
        let (path, graph) =
            (data_folder().unwrap().join(name), crate::measure::graph(name).into_parts().0);
        Self { name: name.into(), path, graph, count, _folder: None }
    }

    fn generated(kind: &Kind, size: usize) -> Self {
        let (graph, folder) = ((kind.make)(size), tempfile::tempdir().unwrap());
        let path = folder.path().join("graph.txt");
        let lines = graph.edges().iter().map(|&(u, v, w)| format!("{u} {v} {}\n", w as f32));
        std::fs::write(&path, lines.collect::<String>()).unwrap();
        Self {
            name: kind.name.into(),
            path,
            count: kind.count(&graph),
            graph,
            _folder: Some(folder),
        }
    }

    /// `goal` is `sparsify`, `tree` or `stretch`.
    fn run(&self, goal: &str, effort: &str, proof: &str) -> Outcome {
        let job =
            ["graph", self.path.to_str().unwrap(), goal, effort, proof, &self.count.to_string()];
        let (text, time) = in_child(&job);
        let [figure, bytes] =
            <[&str; 2]>::from(text.split_once(' ').unwrap()).map(|x| x.parse().unwrap());
        Outcome { figure, bytes, time }
    }

    fn kappa(&self, edges: &[usize]) -> f64 {
        measure_subgraph(&self.graph, edges, &Options::new().proof(Proof::Randomised))
            .unwrap()
            .kappa()
    }

    /// The best of its variants. The time has neither the reading nor the certificate in it.
    fn baseline(&self) -> String {
        let runs = fegrass::RADII.map(Some).into_iter().chain([None]).filter_map(|radius| {
            let start = std::time::Instant::now();
            let kept = match radius {
                Some(radius) => fegrass::sparsify(&self.graph, self.count, radius)?,
                None => fegrass::with_capped_balls(&self.graph, self.count),
            };
            Some(Outcome {
                time: start.elapsed().as_secs_f64(),
                figure: self.kappa(&kept),
                bytes: 0.0,
            })
        });
        runs.min_by(|a, b| a.figure.total_cmp(&b.figure)).unwrap().cell()
    }
}

/// One job of [`Case::run`], from reading the file to the text of the result.
pub fn child(job: &[String]) {
    let [path, goal, effort, proof, count] = job else { panic!("not a job: {job:?}") };
    let effort = match effort.as_str() {
        "draft" => Effort::Draft,
        "quick" => Effort::Quick,
        _ => Effort::Standard,
    };
    let options = Options::new().proof((proof == "randomised").then_some(Proof::Randomised));
    let input = read_graph(path, &ReadOptions::new()).unwrap();
    let graph = input.graph();
    let (figure, edges) = if goal == "sparsify" {
        let sparsifier = GraphSparsifier::new(Fast::new(effort));
        let kept =
            sparsifier.sparsify_with(graph, count.parse::<usize>().unwrap(), &options).unwrap();
        (kept.certificate().kappa(), kept.into_indices())
    } else if goal == "tree" {
        let tree = spanning_tree(graph, TreeMethod::Exchange(effort), &options).unwrap();
        (tree.certificate().kappa(), tree.into_edges())
    } else {
        let tree = spanning_tree(graph, TreeMethod::Stretch(effort), &options).unwrap();
        (tree.total_stretch() / graph.edge_count() as f64, tree.into_edges())
    };
    black_box(input.subgraph(&edges).unwrap().to_edge_list());
    print!("{figure} {}", peak_bytes());
}

fn medium_cases() -> impl Iterator<Item = Case> {
    let published = [
        ("power.mtx", 5400),
        ("as20000102.txt", 8000),
        ("facebook_combined.txt", 8000),
        ("fe_4elt2.mtx", 16_700),
    ];
    published
        .into_iter()
        .map(Case::published)
        .chain(KINDS.iter().map(|kind| Case::generated(kind, 5000)))
}

pub fn medium() {
    header("Graph | Edges | ℓ | κ, quick | κ, standard | κ, feGRASS-style");
    for case in medium_cases() {
        let [quick, standard] =
            ["quick", "standard"].map(|effort| case.run("sparsify", effort, "auto").cell());
        let edges = case.graph.edge_count();
        println!(
            "| {} | {edges} | {} | {quick} | {standard} | {} |",
            case.name,
            case.count,
            case.baseline()
        );
    }
}

pub fn large() {
    header("Graph | Edges | ℓ | κ, draft | κ, quick | Bytes an edge | κ, feGRASS-style");
    let published = [("email-Enron.txt.gz", 55_000), ("luxembourg_osm.mtx", 116_000)]
        .into_iter()
        .map(Case::published);
    for case in published.chain(KINDS.iter().map(|kind| Case::generated(kind, 100_000))) {
        let (found, edges) = (case.run("sparsify", "quick", "randomised"), case.graph.edge_count());
        let each = found.bytes / edges as f64;
        println!(
            "| {} | {edges} | {} | {} | {} | {each:.0} | {} |",
            case.name,
            case.count,
            case.run("sparsify", "draft", "randomised").cell(),
            found.cell(),
            case.baseline()
        );
    }
}

pub fn trees() {
    header("Graph | κ | Mean stretch, as the objective | Effective-weight tree: κ, mean stretch");
    for case in medium_cases() {
        let [tree, stretch] =
            ["tree", "stretch"].map(|goal| case.run(goal, "standard", "auto").cell());
        let cheap = fegrass::tree(&case.graph);
        let total: f64 = RootedTree::new(&case.graph, &cheap).unwrap().stretches().iter().sum();
        let [kappa, mean] =
            [case.kappa(&cheap), total / case.graph.edge_count() as f64].map(|x| digits(x, 3));
        println!("| {} | {tree} | {stretch} | {kappa}, {mean} |", case.name);
    }
}

pub fn growth() {
    header(
        "Graph | Sparsifier at 10⁴, 10⁵, 10⁶ vertices | Exponent | κ and memory at 10⁶ | Tree at 10⁴, 10⁵, 10⁶",
    );
    for kind in &KINDS {
        let runs = [10_000, 100_000, 1_000_000].map(|size| {
            let case = Case::generated(kind, size);
            (
                case.run("sparsify", "quick", "randomised"),
                case.run("tree", "standard", "randomised"),
            )
        });
        let times = runs.each_ref().map(|(kept, _)| seconds(kept.time)).join(", ");
        let trees = runs.each_ref().map(|(_, tree)| seconds(tree.time)).join(", ");
        let [(first, _), _, (last, _)] = &runs;
        let (exponent, kappa) = ((last.time / first.time).log(100.0), digits(last.figure, 3));
        println!(
            "| {} | {times} | {exponent:.2} | {kappa}, {:.0} MB | {trees} |",
            kind.name,
            last.bytes / 1e6
        );
    }
}
