//! What is planned for which graph. Nothing is run.

use super::choose::plan;
use super::{Facts, Goal, Layout, Plan, Request, Step, Weights};
use crate::basis::Proof;
use crate::graph::Graph;
use crate::graph::fixtures::{complete, grid};
use crate::select::{Effort, Engine, Options, Start};
use crate::sparsify::basis::EdgeBasis;

fn planned(graph: &Graph, request: Request, options: &Options<'_>) -> Plan {
    let basis = &EdgeBasis::new(graph, options).unwrap();
    let task = &basis.task(options).unwrap();
    if let Goal::Count(count) = request.goal {
        task.set_count(count).unwrap();
    }
    plan(Facts { basis, task }, request).unwrap()
}

fn by_count(count: usize, effort: Effort) -> Request {
    Request { goal: Goal::Count(count), effort, weights: Weights::Original }
}

fn names(plan: &Plan) -> Vec<String> {
    let name = |(_, step): &(Effort, Step)| format!("{step:?}").split('(').next().unwrap().into();
    plan.steps.iter().map(name).collect()
}

fn has(plan: &Plan, name: &str) -> bool {
    names(plan).iter().any(|own| own == name)
}

fn wheel(size: usize) -> Graph {
    Graph::new(size, (1..size).flat_map(|v| [(0, v), (v, v % (size - 1) + 1)])).unwrap()
}

fn ring_of_cliques(count: usize) -> Graph {
    let clique =
        |first: usize| (0..8).flat_map(move |u| (0..u).map(move |v| (first + u, first + v)));
    let links = (0..count).map(|k| (8 * k, 8 * ((k + 1) % count) + 1));
    Graph::new(8 * count, (0..count).flat_map(|k| clique(8 * k)).chain(links)).unwrap()
}

#[test]
fn the_table_in_the_docs_is_what_is_planned() {
    use Effort::{Draft, Quick, Standard};
    let small = grid(10, 10);
    let medium = grid(30, 30);
    let large = grid(160, 160);
    let cases: [(&str, &Graph, &str, Effort); 15] = [
        ("Grid of 100", &small, "1.5n", Draft),
        ("Grid of 100", &small, "1.5n", Standard),
        ("Grid of 100", &small, "1.5n from a start", Quick),
        ("Wheel of 200", &wheel(200), "1.5n", Draft),
        ("Grid of 900", &medium, "n", Quick),
        ("Grid of 900", &medium, "1.5n", Standard),
        ("Grid of 900", &medium, "1.5n from a start", Standard),
        ("Grid of 900", &medium, "κ = 4", Quick),
        ("Grid of 25,600", &large, "1.5n", Quick),
        ("Grid of 25,600", &large, "1.02n", Quick),
        ("Grid of 25,600", &large, "1.5n", Standard),
        ("Ring of 4,000 cliques", &ring_of_cliques(4000), "1.5n", Quick),
        ("Grid of 900", &medium, "1.5n, new weights", Quick),
        ("Complete graph of 100", &complete(100), "3n, new weights", Quick),
        ("Complete graph of 450", &complete(450), "3n, new weights", Quick),
    ];
    let row = |(name, graph, asked, effort): (&str, &Graph, &str, Effort)| {
        let goal = match asked.strip_prefix("κ = ") {
            Some(kappa) => Goal::Kappa(kappa.parse().unwrap()),
            None => {
                let multiple: f64 = asked.split('n').next().unwrap().parse().unwrap_or(1.0);
                Goal::Count((multiple * graph.rank() as f64) as usize)
            }
        };
        let weights = if asked.contains("new") { Weights::New } else { Weights::Original };
        let mut options = Options::new();
        if asked.contains("start") {
            options = options.start_from(Start::new(0..graph.rank()));
        }
        let plan = planned(graph, Request { goal, effort, weights }, &options);
        let layout = match plan.layout {
            Layout::Pieces(0) => "Whole",
            Layout::Pieces(_) => "Pieces",
            Layout::Cells(_) => "Cells",
        };
        format!("| {name} | {asked} | {effort:?} | {layout} | {} |\n", names(&plan).join(", "))
    };
    let table: String = cases.into_iter().map(row).collect();
    assert!(
        include_str!("../../../docs/thresholds.md").contains(&table),
        "the table is now:\n{table}"
    );
}

#[test]
fn a_forced_engine_is_honoured_fresh_and_from_a_start() {
    for graph in [grid(6, 6), grid(60, 60)] {
        let fresh = Options::new();
        for options in [fresh.clone(), fresh.start_from(Start::new(0..graph.rank()))] {
            for goal in [Goal::Count(graph.rank() * 3 / 2), Goal::Kappa(4.0)] {
                let request = Request { goal, ..by_count(0, Effort::Best) };
                let steps = |engine| planned(&graph, request, &options.clone().engine(engine));
                assert!(!has(&steps(Engine::Exact), "Lay"));
                assert!(
                    names(&steps(Engine::Sketch)).iter().all(|name| !name.starts_with("Greedy"))
                );
            }
        }
    }
}

#[test]
fn a_start_takes_pieces_only_if_it_spans_them_or_the_whole_does_not_fit() {
    let graph = grid(160, 320);
    let request = by_count(graph.rank() * 5 / 4, Effort::Quick);
    let layout = |options: Options<'_>| planned(&graph, request, &options).layout;
    let from = |start: Start| Options::new().start_from(start);
    let most = Start::new(1..graph.edge_count());
    let few = Start::new(0..graph.rank());
    assert_ne!(layout(Options::new()), Layout::Pieces(0));
    assert_eq!(layout(from(most)), layout(Options::new()));
    assert_eq!(layout(from(few.clone())), Layout::Pieces(0));
    assert_eq!(layout(from(few).memory_limit(30 << 20)), layout(Options::new()));
}

#[test]
fn a_forbidden_edge_on_a_border_keeps_the_graph_whole() {
    let graph = grid(160, 160);
    let options = Options::new().forbid((0..graph.edge_count()).step_by(97));
    assert_eq!(
        planned(&graph, by_count(38_000, Effort::Quick), &options).layout,
        Layout::Pieces(0)
    );
}

#[test]
fn nothing_is_proved_or_selected_in_vain() {
    let graph = grid(160, 160);
    let loose = Options::new().proof(Proof::Loose);
    assert!(!has(&planned(&graph, by_count(38_000, Effort::Quick), &loose), "Certify"));

    let dense = complete(450);
    let request = Request { weights: Weights::New, ..by_count(2000, Effort::Quick) };
    assert!(!has(&planned(&dense, request, &Options::new().require([7])), "Select"));
    assert!(has(&planned(&dense, request, &Options::new().forbid([7])), "Select"));
}
