//! Time and memory.

use std::hint::black_box;

use rayon::prelude::*;
use spectral_subset::ndarray::linalg::general_mat_mul;
use spectral_subset::*;

use crate::generate;
use crate::measure::{digits, graph, header, in_child, peak_memory, seconds, timed};

fn quick(graph: &Graph, count: usize) -> f64 {
    let kept = GraphSparsifier::new(Fast::new(Effort::Quick)).sparsify(graph, count).unwrap();
    assert!(kept.certificate().guaranteed_kappa().is_some());
    kept.certificate().lambda_min()
}

/// One job, from reading the input to the text of the result: `EFFORT cx`, `EFFORT FILE tree` or
/// `EFFORT FILE COUNT`.
pub fn child(job: &[String]) {
    let effort = if job[0] == "quick" { Effort::Quick } else { Effort::Standard };
    let figure = if job[1] == "cx" {
        let mut a = generate::gaussian(2000, 20_000, 0);
        general_mat_mul(
            1.0,
            &generate::graded(200, 2000, 0.96, 1).t(),
            &generate::gaussian(200, 20_000, 2),
            0.05,
            &mut a,
        );
        let (found, time) = timed(|| {
            cx::Cx::with_effort(effort).rank(50).decompose(&a, 100, &Options::new()).unwrap()
        });
        format!("{}, {}", digits(found.relative_error(), 3), seconds(time))
    } else {
        let input = graph(&job[1]);
        let (edges, figure) = if let Ok(count) = job[2].parse::<usize>() {
            let kept =
                GraphSparsifier::new(Fast::new(effort)).sparsify(input.graph(), count).unwrap();
            (kept.indices().to_vec(), kept.certificate().lambda_min())
        } else {
            let tree = spanning_tree(input.graph(), TreeMethod::Exchange(effort), &Options::new())
                .unwrap();
            (tree.edges().to_vec(), tree.certificate().kappa())
        };
        black_box(input.subgraph(&edges).unwrap().to_edge_list());
        digits(figure, 3)
    };
    print!("{figure}, {}", peak_memory());
}

pub fn headline() {
    let (network, u) = (graph("as19981229.txt"), generate::orthonormal(100, 5000, 0));
    let row = |name: &str, fit: Fit, run: &dyn Fn(&dyn ColumnSelector) -> Selection| {
        let (paper, fast) =
            (timed(|| run(&Paper::new(fit))).1, timed(|| run(&Fast::new(Effort::Quick))).1);
        println!(
            "| {name} | {fit:?} | {} | {} | {:.0} |",
            seconds(paper),
            seconds(fast),
            paper / fast
        );
    };
    header("Input | Fit | Paper | Fast, quick | Ratio");
    for fit in [Fit::First, Fit::Best] {
        row("as19981229, ℓ = 738", fit, &|selector| {
            GraphSparsifier::new(selector).sparsify(network.graph(), 738).unwrap()
        });
    }
    row("100 × 5,000, ℓ = 200", Fit::Best, &|selector| (&selector).select(&u, 200).unwrap());
    let (figures, time) = in_child(&["quick", "as19981229.txt", "738"]);
    println!("\nWhole process on as19981229: λ_min {figures}, {}", seconds(time));
}

pub fn large_graphs() {
    header("Graph | ℓ | λ_min, quick | λ_min, standard | Tree κ, standard");
    for (name, count) in [
        ("power.mtx", "5400"),
        ("as20000102.txt", "8000"),
        ("facebook_combined.txt", "8000"),
        ("fe_4elt2.mtx", "16700"),
        ("luxembourg_osm.mtx", "116000"),
        ("email-Enron.txt.gz", "55000"),
    ] {
        let jobs = [["quick", name, count], ["standard", name, count], ["standard", name, "tree"]];
        let cells = jobs
            .map(|job| in_child(&job))
            .map(|(figures, time)| format!("{figures}, {}", seconds(time)));
        println!("| {name} | {count} | {} |", cells.join(" | "));
    }
}

pub fn large_cx() {
    header("Effort | Error, time and peak memory for a 320 MB matrix");
    ["quick", "standard"]
        .iter()
        .for_each(|effort| println!("| {effort} | {} |", in_child(&[effort, "cx"]).0));
}

pub fn dense() {
    let sum = |values: &[f64]| ndarray::aview1(values).sum();
    header(
        "Basis | ℓ | λ_min | Time | Against reading U once a pick, on one thread | On all threads",
    );
    for (rows, columns, count) in [(100, 100_000, 200), (1000, 10_000, 1500)] {
        let u = generate::orthonormal(rows, columns, 0);
        let values = u.as_slice().unwrap();
        let passes = |pass: &dyn Fn() -> f64| {
            count as f64 * timed(|| (0..50).map(|_| pass()).sum::<f64>()).1 / 50.0
        };
        let alone = passes(&|| sum(black_box(values)));
        let shared = passes(&|| black_box(values).par_chunks(1 << 16).map(sum).sum());
        let (found, time) = timed(|| Fast::new(Effort::Quick).select(&u, count).unwrap());
        let lambda = digits(found.certificate().lambda_min(), 3);
        println!(
            "| {rows} × {columns} | {count} | {lambda} | {} | {:.2} | {:.2} |",
            seconds(time),
            time / alone,
            time / shared
        );
    }
}

/// A quarter of the way from a tree to twice a tree, or to the whole graph if that is smaller.
fn modest_count(graph: &Graph) -> usize {
    graph.rank() + (graph.edge_count() - graph.rank()).min(graph.rank()) / 4
}

pub fn kinds() {
    header("Graph | Vertices | Edges | Automatic | On the dense U_G");
    for (name, graph) in [
        ("Complete", generate::complete(300)),
        ("Expander", generate::expander(1500)),
        ("Star with a rim", generate::star(1500, 700)),
        ("Star with a rim", generate::star(100_000, 5000)),
        ("Path with chords", generate::path_with_chords(100_000, 1000)),
        ("3-D grid", generate::lattice(11, 3)),
        ("3-D grid", generate::lattice(20, 3)),
        ("5,000 cliques of 6", generate::many_cliques(5000, 6)),
    ] {
        let count = modest_count(&graph);
        let cell = |(lambda, time): (f64, f64)| format!("{}, {}", digits(lambda, 3), seconds(time));
        let dense = edge_basis(&graph, &Options::new().memory_limit(200 << 20)).map_or(
            String::new(),
            |u| {
                cell(timed(|| {
                    Fast::new(Effort::Quick).select(&u, count).unwrap().certificate().lambda_min()
                }))
            },
        );
        let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
        println!(
            "| {name} | {vertices} | {edges} | {} | {dense} |",
            cell(timed(|| quick(&graph, count)))
        );
    }
}

pub fn growth() {
    let grid = |size: usize| generate::lattice((size as f64).sqrt().round() as usize, 2);
    header("Graph | Time at 10³, 10⁴, … vertices | Exponent of each step");
    for (name, make, largest) in
        [("Roads", &generate::roads as &dyn Fn(usize) -> Graph, 6), ("Grid", &grid, 5)]
    {
        let time_of = |graph: Graph| timed(|| quick(&graph, modest_count(&graph))).1;
        let times: Vec<f64> =
            (3..=largest).map(|power| time_of(make(10_usize.pow(power)))).collect();
        let exponents: Vec<String> =
            times.windows(2).map(|pair| format!("{:.2}", (pair[1] / pair[0]).log10())).collect();
        let times: Vec<String> = times.into_iter().map(seconds).collect();
        println!("| {name} | {} | {} |", times.join(", "), exponents.join(", "));
    }
}

pub fn layout() {
    let graph = generate::lattice(100, 2);
    println!(
        "10,000 vertices: {}",
        seconds(timed(|| draw::Layout::new(&graph, 0, &Options::new())).1)
    );
}
