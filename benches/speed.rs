//! Criterion benchmarks on generated inputs, for catching changes in speed.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/support/generate.rs"]
mod generate;

use criterion::Criterion;
use spectral_subset::{
    ColumnSelector, Effort, Fast, GraphSparsifier, Options, Paper, cx::Cx, measure_subgraph,
};

fn matrices(criterion: &mut Criterion) {
    let u = generate::orthonormal(100, 5000, 0);
    let mut group = criterion.benchmark_group("100 of 5000, count 200");
    let selectors: [(&str, &dyn ColumnSelector); 3] = [
        ("paper", &Paper::default()),
        ("quick", &Fast::new(Effort::Quick)),
        ("standard", &Fast::default()),
    ];
    for (name, selector) in selectors {
        group.bench_function(name, |b| b.iter(|| (&selector).select(&u, 200).unwrap()));
    }
    group.finish();
    let a = generate::graded(64, 2000, 0.9, 0);
    criterion.bench_function("cx", |b| {
        b.iter(|| Cx::default().decompose(&a, 20, &Options::new()).unwrap())
    });
}

fn graphs(criterion: &mut Criterion) {
    let quick = GraphSparsifier::new(Fast::new(Effort::Quick));
    for (name, graph) in [
        ("grid", generate::lattice(50, 2)),
        ("roads", generate::roads(20_000)),
        ("expander", generate::expander(800)),
    ] {
        let count = graph.rank() + (graph.edge_count() - graph.rank()) / 4;
        let kept = quick.sparsify(&graph, count).unwrap();
        let mut group = criterion.benchmark_group(name);
        group.bench_function("quick", |b| b.iter(|| quick.sparsify(&graph, count).unwrap()));
        group.bench_function("certify", |b| {
            b.iter(|| measure_subgraph(&graph, kept.indices(), &Options::new()).unwrap())
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    matrices(&mut criterion);
    graphs(&mut criterion);
    criterion.final_summary();
}
