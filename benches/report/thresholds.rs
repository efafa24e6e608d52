//! Both sides of the thresholds that choose between methods.

use spectral_subset::cx::Cx;
use spectral_subset::{
    Effort, Engine, Fast, Graph, GraphSparsifier, Options, Proof, edge_basis,
    effective_resistances, measure_subgraph,
};

use crate::generate;
use crate::kinds::{KINDS, cube, expander, grid, social};
use crate::measure::{briefly, digits, header, on_one_thread, seconds, timed};

/// κ and the time at `Quick`, one `part` of the way from a tree to twice a tree or the whole graph.
fn quick(graph: &Graph, part: f64, options: &Options<'_>) -> String {
    let count = graph.rank()
        + (part * (graph.edge_count() - graph.rank()).min(graph.rank()) as f64) as usize;
    let sparsifier = GraphSparsifier::new(Fast::new(Effort::Quick));
    let (kept, time) = timed(|| sparsifier.sparsify_with(graph, count, options).unwrap());
    format!("{}, {}", digits(kept.certificate().kappa(), 3), seconds(time))
}

/// The automatic choice beside both engines, on the seven plain kinds at each effort up to `Standard`.
pub fn engines() {
    /// The exact engine is not tried on a larger graph once it takes this multiple of the other's time.
    const OUT_OF_REACH: f64 = 2.5;
    header(
        "Effort | Runs | Most time, over an engine whose κ is under 3% worse | Worst κ, over a faster engine",
    );
    for effort in [Effort::Draft, Effort::Quick, Effort::Standard] {
        let sparsifier = GraphSparsifier::new(Fast::new(effort));
        let mut runs = 0;
        let mut worst = [(1.0, String::new()), (1.0, String::new())];
        for kind in &KINDS {
            for part in [0.25, 1.0] {
                for size in [30, 100, 300, 1000, 3000, 20_000] {
                    let graph = (kind.make)(size);
                    let rank = graph.rank();
                    let count =
                        rank + (part * rank.min((graph.edge_count() - rank) / 2) as f64) as usize;
                    let run = |engine: Option<Engine>| {
                        let options = Options::new().engine(engine);
                        let (kept, time) = on_one_thread(|| {
                            briefly(|| sparsifier.sparsify_with(&graph, count, &options).unwrap())
                        });
                        (kept.certificate().kappa(), time)
                    };
                    let [own, exact, sketch] =
                        [None, Some(Engine::Exact), Some(Engine::Sketch)].map(run);
                    runs += 1;
                    // The engine that was chosen gives the same κ.
                    for other in [exact, sketch].into_iter().filter(|other| other.0 != own.0) {
                        let ratios = [
                            (own.0 > 0.97 * other.0, own.1 / other.1),
                            (other.1 < own.1, own.0 / other.0),
                        ];
                        for (worst, (counts, ratio)) in worst.iter_mut().zip(ratios) {
                            if counts && ratio > worst.0 {
                                *worst = (ratio, format!(", on {} of {size} at {part}", kind.name));
                            }
                        }
                    }
                    if exact.1 > OUT_OF_REACH * sketch.1 && size >= 300 {
                        break;
                    }
                }
            }
        }
        let [time, kappa] = worst.map(|(ratio, place)| format!("{ratio:.2}{place}"));
        println!("| {effort:?} | {runs} | {time} | {kappa} |");
    }
}

pub fn others() {
    let sketch = Options::new().engine(Engine::Sketch).proof(Proof::Randomised);
    header("Threshold | Below | Above");
    let row = |name: &str, sides: [f64; 2], cell: &dyn Fn(f64) -> String| {
        println!(
            "| {name} | {} |",
            sides.map(|side| format!("{side}: {}", cell(side))).join(" | ")
        );
    };
    let sized = |size: f64| quick(&grid(size as usize), 0.25, &sketch);
    row("Grid vertices: more rounds and a better start", [15e3, 32e3], &sized);
    row("Grid vertices: pieces", [23.5e3, 24.5e3], &sized);
    row("Grid vertices: the wider margin of the proof", [74e3, 77e3], &sized);
    row("Surplus over n: a grid of 100,000 in pieces", [0.055, 0.075], &|part| {
        quick(&grid(100_000), part, &sketch)
    });
    row("Triangles beside an expander: pieces or lopsided", [4000.0, 5400.0], &|count| {
        let triangles = generate::many_cliques(count as usize, 3);
        quick(&generate::side_by_side(&expander(20_000), &triangles), 0.5, &sketch)
    });
    row("Cube vertices: halves in the cache", [250e3, 330e3], &|size| {
        quick(&cube(size as usize), 0.3, &sketch)
    });
    row("Grid vertices: 32 vectors or 16", [39e3, 41e3], &sized);
    row("Expander vertices: passes that prefetch", [190e3, 203e3], &|size| {
        quick(&expander(size as usize), 0.5, &sketch)
    });
    row("Decades of weights: `f32` or `f64`", [5.0, 9.0], &|decades| {
        quick(&generate::roughened(&grid(20_000), decades, 1), 0.1, &sketch)
    });
    row("Surplus over n: a tuned tree as a second start", [0.06, 0.065], &|part| {
        quick(&social(10_000), part, &sketch)
    });
    row("Edges: that start up to a larger surplus", [7800.0, 8200.0], &|edges| {
        quick(&expander(edges as usize / 4), 0.25, &sketch)
    });
    row("Expander vertices: the exact proof's estimate", [300.0, 1000.0], &|size| {
        let graph = expander(size as usize);
        let most: Vec<usize> = (0..graph.edge_count() * 3 / 4).collect();
        seconds(timed(|| measure_subgraph(&graph, &most, &Options::new()).unwrap()).1)
    });
    row("Expander vertices: exact resistances or sketched", [2000.0, 8000.0], &|size| {
        let graph = expander(size as usize);
        let engines = [None, Some(Engine::Exact), Some(Engine::Sketch)];
        let time = |engine| {
            timed(|| effective_resistances(&graph, 0.3, &Options::new().engine(engine)).unwrap()).1
        };
        let [automatic, exact, sketched] = engines.map(|engine| seconds(time(engine)));
        format!("{automatic} (exact {exact}, sketched {sketched})")
    });
    row("Decades of weights: U_G from the factor or a forest", [9.0, 11.0], &|decades| {
        let graph = generate::roughened(&grid(900), decades, 1);
        seconds(timed(|| edge_basis(&graph, &Options::new()).unwrap()).1)
    });
    row("Columns: a shortlist for 40 of them, at rank 10", [4e3, 40e3], &|columns| {
        let a = generate::gaussian(10, columns as usize, 1);
        let (found, time) = timed(|| Cx::default().subset(&a, 40, &Options::new()).unwrap());
        format!("{}, {}", digits(found.columns().certificate().kappa(), 3), seconds(time))
    });
    row("Side of a matrix: an exact SVD or pivoted QR", [195.0, 205.0], &|side| {
        let a = generate::graded(side as usize, side as usize, 0.99, 1);
        let (found, time) = timed(|| Cx::default().decompose(&a, 20, &Options::new()).unwrap());
        format!("{}, {}", digits(found.relative_error(), 3), seconds(time))
    });
    row("Pivots of 1,000 × 1,000: pools or AᵀA", [245.0, 255.0], &|count| {
        let a = generate::graded(1000, 1000, 0.995, 1);
        let cx = Cx::with_effort(Effort::Draft);
        let (found, time) = timed(|| cx.decompose(&a, count as usize, &Options::new()).unwrap());
        format!("{}, {}", digits(found.relative_error(), 3), seconds(time))
    });
}

/// Both sides of the thresholds for thin graphs and for weights that fall smoothly.
pub fn cliffs() {
    const CLIQUES: usize = 4000;
    const SIDE: usize = 100;
    let ring = |links: usize| {
        let between = (0..CLIQUES * links).map(|k| {
            (8 * (k / links) + k % links, 8 * ((k / links + 1) % CLIQUES) + 4 + k % links)
        });
        let within = (0..CLIQUES).flat_map(|k| generate::clique(8 * k..8 * k + 8));
        generate::unweighted(8 * CLIQUES, within.chain(between))
    };
    header("Constant | Graph | ℓ | κ | Time");
    for (constant, name, graph, count) in [
        (
            "`THIN`",
            "Ring of 4,000 cliques of eight, with 2 links between neighbours",
            ring(2),
            58_000,
        ),
        ("`THIN`", "The same with 3 links", ring(3), 62_000),
        (
            "`DEEPEST`",
            "Grid of 10,000 in a valley 15 powers of ten deep",
            generate::valley(SIDE, 15.0),
            12_450,
        ),
        ("`DEEPEST`", "The same, 25 deep", generate::valley(SIDE, 25.0), 12_450),
    ] {
        let sparsifier = GraphSparsifier::new(Fast::new(Effort::Quick));
        let (kept, time) = timed(|| sparsifier.sparsify(&graph, count).unwrap());
        println!(
            "| {constant} | {name} | {count} | {} | {} |",
            digits(kept.certificate().kappa(), 3),
            seconds(time)
        );
    }
}
