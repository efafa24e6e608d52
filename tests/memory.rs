//! Measured peaks against predictions. It is a binary of its own, with one test, because it counts
//! every allocation of the process.

#[allow(dead_code, reason = "the suite uses the rest")]
#[path = "support/generate.rs"]
mod generate;

use generate::*;
use peak_alloc::PeakAlloc;
use spectral_subset::baselines::{DualSet, GreedyRemoval, VolumeSampling, reweight};
use spectral_subset::cx::{Criterion, Cx, Size, interpolate, interpolate_entries};
use spectral_subset::{
    Budget, ColumnSelector, Effort, Engine, Error, Exchange, Fast, GraphSparsifier, Options, Paper,
    Preconditioner, Proof, Result, TreeMethod, edge_basis, effective_resistances, measure_subgraph,
    spanning_tree, weakest_mode,
};

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

/// What no prediction counts: small buffers, and the arrays that read a graph's structure.
const SLACK: u64 = 400 << 10;

/// Raises the limit to whatever each refusal asks for. No attempt may use more than its limit.
fn faults<T>(name: &str, run: impl Fn(Options<'_>) -> Result<T>) -> Vec<String> {
    let (mut limit, mut faults) = (0, Vec::new());
    loop {
        let before = ALLOCATOR.current_usage();
        ALLOCATOR.reset_peak_usage();
        let outcome = run(Options::new().memory_limit(limit)).map(drop);
        let peak = ALLOCATOR.peak_usage().saturating_sub(before) as u64;
        if peak > limit + SLACK {
            faults.push(format!("{name}: used {peak} of {limit}, and gave {outcome:?}"));
        }
        match outcome {
            Err(Error::MemoryLimit { needed, .. }) if needed > limit => limit = needed,
            other => return other.map(|()| faults).unwrap(),
        }
    }
}

/// The same for a run that must ask once, and for at most twice what it then uses.
fn misfits<T>(name: &str, run: impl Fn(Options<'_>) -> Result<T>) -> Vec<String> {
    let Err(Error::MemoryLimit { needed, .. }) = run(Options::new().memory_limit(0)) else {
        return vec![format!("{name}: was not refused")];
    };
    let before = ALLOCATOR.current_usage();
    ALLOCATOR.reset_peak_usage();
    let outcome = run(Options::new().memory_limit(needed)).map(drop);
    let peak = ALLOCATOR.peak_usage().saturating_sub(before) as u64;
    let fits = outcome.is_ok() && peak <= needed + SLACK && needed <= 2 * peak + SLACK;
    Vec::from_iter(
        (!fits).then(|| format!("{name}: asked for {needed}, used {peak}, and gave {outcome:?}")),
    )
}

fn on_graphs(all: &mut Vec<String>) {
    let graphs = [lattice(50, 2), roughened(&hubs(900, 5000, 1), 9.0, 2), complete(110)];
    let ways = [
        (Engine::Exact, Proof::Exact),
        (Engine::Sketch, Proof::Exact),
        (Engine::Sketch, Proof::Randomised),
    ];
    for (graph, way) in [(0, 0), (2, 0), (1, 1), (0, 2), (2, 2)] {
        let (graph, (engine, proof)) = (&graphs[graph], ways[way]);
        let (n, m) = (graph.rank(), graph.edge_count());
        let name = |what: &str| format!("{what} on {n} vertices, {engine:?}, {proof:?}");
        for budget in [Budget::Count(n + n / 20), Budget::Fraction(0.9), Budget::Kappa(6.0)] {
            let sparsifier = GraphSparsifier::new(Fast::new(Effort::Quick));
            all.extend(faults(&name(&format!("{budget:?}")), |options| {
                sparsifier.sparsify_with(graph, budget, &options.engine(engine).proof(proof))
            }));
        }
        all.extend(faults(&name("standard"), |options| {
            GraphSparsifier::default().sparsify_with(
                graph,
                n + n / 2,
                &options.engine(engine).proof(proof),
            )
        }));
        for method in [TreeMethod::Exchange(Effort::Quick), TreeMethod::Stretch(Effort::Quick)] {
            all.extend(faults(&name("a tree"), |options| {
                spanning_tree(graph, method, &options.engine(engine).proof(proof))
            }));
        }
        all.extend(faults(&name("new weights"), |options| {
            GraphSparsifier::new(Fast::new(Effort::Quick)).reweight(
                graph,
                n + n / 2,
                &options.engine(engine).proof(proof),
            )
        }));
        let most: Vec<usize> = (1..m).collect();
        all.extend(faults(&name("measuring"), |options| {
            measure_subgraph(graph, &most, &options.proof(proof))
        }));
        all.extend(faults(&name("resistances"), |options| {
            effective_resistances(graph, 0.5, &options.engine(engine))
        }));
        all.extend(faults(&name("a factor"), |options| {
            Preconditioner::new(graph, &options.engine(engine))
        }));
        all.extend(faults(&name("a mode"), |options| weakest_mode(graph, &most, &options)));
    }
}

/// A dense graph takes at most 100 bytes an edge while it is read or worked on, its own 32 included.
fn on_dense_graphs(all: &mut Vec<String>) {
    const SIZE: usize = 1500;
    const BYTES_AN_EDGE: usize = 100;
    const GRAPH: usize = 32;
    const BYTES_A_VERTEX: usize = 5000;
    let graph = affinities(SIZE, 6, 1.5, 4.0);
    let mut lean = |name: &str, held: usize, run: &dyn Fn()| {
        let before = ALLOCATOR.current_usage();
        ALLOCATOR.reset_peak_usage();
        run();
        let peak = ALLOCATOR.peak_usage() - before + held * graph.edge_count();
        if peak > BYTES_AN_EDGE * graph.edge_count() + BYTES_A_VERTEX * SIZE {
            all.push(format!("{name}: {} bytes an edge", peak / graph.edge_count()));
        }
    };
    let sparsifier = GraphSparsifier::new(Fast::new(Effort::Draft));
    let options = Options::new().proof(Proof::Randomised);
    lean("dense, new weights", GRAPH, &|| {
        drop(sparsifier.reweight(&graph, 3 * SIZE, &options).unwrap())
    });
    lean("dense", GRAPH, &|| drop(sparsifier.sparsify_with(&graph, 3 * SIZE, &options).unwrap()));
    #[cfg(feature = "io")]
    {
        use spectral_subset::{io, ndarray::Array2};
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kernel.npy");
        io::write_npy(&path, &Array2::from_elem((SIZE, SIZE), 0.5)).unwrap();
        lean("reading", 0, &|| drop(io::read_graph(&path, &io::ReadOptions::new()).unwrap()));
    }
    let graph = affinities(600, 3, 3.0, 30.0);
    all.extend(faults("a narrow kernel, new weights", |options| {
        sparsifier.reweight(&graph, 1800, &options)
    }));
    all.extend(faults("a narrow kernel", |options| {
        sparsifier.sparsify_with(&graph, 1800, &options)
    }));
}

/// Large enough that the rounds and the proof together would pass the limit.
fn with_targets(all: &mut Vec<String>) {
    for (graph, target) in
        [(expander(12_000), 20.0), (lattice(110, 2), 400.0), (kernel(4000, 10, 1), 2.5)]
    {
        all.extend(faults(&format!("κ = {target} on {} vertices", graph.rank()), |options| {
            let sparsifier = GraphSparsifier::new(Fast::new(Effort::Quick));
            sparsifier.sparsify_with(&graph, Budget::Kappa(target), &options)
        }));
    }
}

fn with_each_selector(all: &mut Vec<String>) {
    for (graph, criterion) in [(lattice(60, 2), Criterion::D), (complete(200), Criterion::E)] {
        all.extend(faults("a network", |options| {
            GraphSparsifier::new(Fast::new(Effort::Quick)).design(
                &graph,
                graph.rank() + 400,
                criterion,
                &options,
            )
        }));
    }
    let (graph, u) = (complete(60), orthonormal(40, 4000, 1));
    let selectors: [(&str, &dyn ColumnSelector); 6] = [
        ("Fast", &Fast::new(Effort::Best)),
        ("Exchange", &Exchange::new(0..70, Effort::Standard)),
        ("Paper", &Paper::default()),
        ("DualSet", &DualSet::new()),
        ("GreedyRemoval", &GreedyRemoval::new()),
        ("VolumeSampling", &VolumeSampling::new(1)),
    ];
    for (name, selector) in selectors {
        all.extend(faults(name, |options| (&selector).select_with(&u, 70, &options)));
        all.extend(faults(name, |options| {
            GraphSparsifier::new(selector).sparsify_with(
                &graph,
                70,
                &options.engine(Engine::Exact).proof(Proof::Exact),
            )
        }));
    }
    all.extend(faults("reweighting", |options| reweight(&u, 70, &options)));
    for graph in [lattice(25, 2), roughened(&lattice(25, 2), 30.0, 1)] {
        all.extend(faults("U_G", |options| edge_basis(&graph, &options)));
    }
}

fn on_data(all: &mut Vec<String>) {
    for (rows, columns, count) in [(800, 800, 6), (60, 6000, 12), (3000, 150, 20), (300, 300, 130)]
    {
        let a = graded(rows, columns, 0.99, 1);
        all.extend(faults(&format!("a draft of {rows} × {columns}"), |options| {
            Cx::with_effort(Effort::Draft).decompose(&a, count, &options)
        }));
        for effort in [Effort::Quick, Effort::Standard, Effort::Best] {
            let name = format!("CX of {rows} × {columns} at {effort:?}");
            all.extend(misfits(&name, |options| {
                Cx::with_effort(effort).decompose(&a, count, &options)
            }));
        }
        let name = |what: &str| format!("{what} of {rows} × {columns}");
        all.extend(misfits(&name("a subset"), |options| Cx::default().subset(&a, count, &options)));
        all.extend(misfits(&name("noise"), |options| {
            Cx::default().noise(0.01).decompose(&a, count, &options)
        }));
        let target = gaussian(rows, 5, 2);
        all.extend(misfits(&name("a target"), |options| {
            Cx::default().explain(&a, &target, count, &options)
        }));
        all.extend(misfits(&name("CUR"), |options| Cx::default().cur(&a, count, count, &options)));
        all.extend(faults(&name("a tolerance"), |options| {
            Cx::default().decompose_within(&a, 0.9, &options)
        }));
    }
}

fn interpolating(all: &mut Vec<String>) {
    let far = far_field(3000, 1);
    let smooth = spectral_subset::ndarray::Array2::from_shape_fn((700, 3000), &far);
    let rough = graded(300, 900, 0.99, 1);
    for size in [Size::Tolerance(1e-9), Size::Count(60)] {
        for a in [smooth.view(), smooth.t(), rough.view(), rough.t()] {
            let name = format!("{size:?} of {:?}", a.dim());
            all.extend(faults(&name, |options| interpolate(a, size, &options)));
            all.extend(faults(&format!("{name} entries"), |options| {
                interpolate_entries(a.dim(), |i, j| a[(i, j)], size, &options)
            }));
        }
    }
}

/// Shapes at which the fullest moment is the scoring of all columns, a strip on each thread.
fn while_scoring(all: &mut Vec<String>) {
    for (rows, columns, count, effort) in [
        (1544, 626, 4, Effort::Quick),
        (620, 323, 22, Effort::Quick),
        (45, 25_747, 19, Effort::Standard),
    ] {
        let a = graded(rows, columns, 0.99, 1);
        all.extend(faults(&format!("CX of {rows} × {columns}"), |options| {
            Cx::with_effort(effort).decompose(&a, count, &options)
        }));
    }
    let a = graded(400, 300, 0.99, 1);
    for targets in [1100, 1300] {
        let target = gaussian(400, targets, 2);
        all.extend(faults(&format!("a target of {targets} columns"), |options| {
            Cx::with_effort(Effort::Quick).explain(&a, &target, 5, &options)
        }));
    }
}

fn on_tall_and_sparse_data(all: &mut Vec<String>) {
    let (a, cx) = (gaussian(60_000, 12, 1), Cx::default());
    all.extend(misfits("columns of tall data", |options| cx.subset(&a, 4, &options)));
    all.extend(misfits("CX of tall data", |options| cx.decompose(&a, 4, &options)));
    all.extend(misfits("rows of tall data", |options| cx.subset(a.t(), 200, &options)));
    all.extend(misfits("a design", |options| cx.design(a.t(), 20, Criterion::A, &options)));
    #[cfg(feature = "sprs")]
    for (rows, columns, entries, count) in
        [(2000, 5000, 20_000, 20), (200_000, 30, 30_000, 4), (300, 20_000, 100_000, 10)]
    {
        let (mut rng, mut matrix) =
            (fastrand::Rng::with_seed(1), sprs::TriMat::new((rows, columns)));
        (0..entries)
            .for_each(|_| matrix.add_triplet(rng.usize(..rows), rng.usize(..columns), rng.f64()));
        let matrix: sprs::CsMat<f64> = matrix.to_csc();
        for effort in [Effort::Quick, Effort::Standard] {
            let name = format!("sparse {rows} × {columns} at {effort:?}");
            all.extend(misfits(&name, |options| {
                Cx::with_effort(effort).subset(matrix.view(), count, &options)
            }));
        }
        if rows < columns {
            all.extend(faults(&format!("sparse {rows} × {columns} with noise"), |options| {
                Cx::with_effort(Effort::Quick).noise(0.01).subset(matrix.view(), count, &options)
            }));
        }
    }
}

/// Far more columns than rows, and designs of many runs, of which each search holds copies.
fn with_large_counts(all: &mut Vec<String>) {
    let short = gaussian(20, 6000, 1);
    for count in [250, 700] {
        all.extend(faults(&format!("{count} columns of 20 rows with noise"), |options| {
            Cx::default().noise(0.1).subset(&short, count, &options)
        }));
    }
    let copies = Vec::from_iter((0..2430).map(|j| j % 81));
    let replicated = gaussian(15, 81, 1).select(spectral_subset::ndarray::Axis(1), &copies);
    for (model, count, criterion) in [
        (gaussian(15, 4000, 1), 300, Criterion::D),
        (gaussian(15, 4000, 1), 300, Criterion::E),
        (replicated, 1000, Criterion::E),
    ] {
        all.extend(faults(&format!("{count} runs by {criterion:?}"), |options| {
            Cx::default().design(&model, count, criterion, &options)
        }));
    }
}

fn on_kernels(all: &mut Vec<String>) {
    let kernel = |i: usize, j: usize| (-(i.abs_diff(j) as f64) / 500.0).exp();
    for effort in [Effort::Draft, Effort::Quick, Effort::Standard] {
        let cx = Cx::with_effort(effort).ranked(true);
        let name = |what: &str| format!("{what} at {effort:?}");
        for (points, count) in [(20_000, 150), (1500, 300), (1000, 30)] {
            all.extend(faults(&name(&format!("{count} landmarks of {points}")), |options| {
                cx.landmarks(points, kernel, count, &options)
            }));
        }
        all.extend(faults(&name("landmarks by tolerance"), |options| {
            cx.landmarks(5000, kernel, Size::Tolerance(0.03), &options)
        }));
    }
}

#[test]
fn no_run_uses_more_than_its_limit() {
    // Predictions are for two threads. The matrix kernels keep a buffer on each, from its first use.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let warm = gaussian(700, 700, 0);
    pool.broadcast(|_| Cx::default().decompose(&warm, 200, &Options::new()).unwrap());
    let mut all = Vec::new();
    pool.install(|| {
        [
            on_graphs,
            on_dense_graphs,
            with_targets,
            with_each_selector,
            on_data,
            on_kernels,
            interpolating,
            while_scoring,
            on_tall_and_sparse_data,
            with_large_counts,
        ]
        .iter()
        .for_each(|part| part(&mut all))
    });
    assert!(all.is_empty(), "{}", all.join("\n"));
}
