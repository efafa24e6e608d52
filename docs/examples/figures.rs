//! Redraws the paper's four figures from a graph file.
//!
//! `cargo run --release --features io,draw --example figures -- GRAPH FOLDER`
//!
//! The paper keeps 2n, 1.5n and 1.25n edges, which on its graph `as19981229.txt` are 984, 738 and
//! 615, and a tree. Its algorithm takes O(ℓ(n³ + n²m)) time, so use a graph of a few hundred vertices.

use std::error::Error;
use std::path::Path;

use spectral_subset::draw::{Layout, Picture, progress_plot};
use spectral_subset::io::{ReadOptions, read_graph, write_file};
use spectral_subset::{Fit, Options, TreeMethod, bounds, edge_basis, spanning_tree, ucs};

/// Four pictures of 800 by `height`, two by two.
fn sheet(panels: &[String], height: usize) -> String {
    let place = |(k, svg)| {
        format!("<g transform=\"translate({} {})\">{svg}</g>", k % 2 * 800, k / 2 * height)
    };
    let body: String = panels.iter().enumerate().map(place).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"1600\" height=\"{}\">{body}</svg>",
        2 * height
    )
}

fn main() -> Result<(), Box<dyn Error>> {
    let [file, folder] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: figures GRAPH FOLDER".into());
    };
    let (input, options) = (read_graph(file, &ReadOptions::new())?, Options::new());
    let graph = input.graph();
    let (n, m, u) = (graph.rank(), graph.edge_count(), edge_basis(graph, &options)?);

    let (mut subgraphs, mut plots) = (Vec::new(), Vec::new());
    for count in [2 * n, 3 * n / 2, 5 * n / 4, n + 1].map(|count| count.min(m.saturating_sub(1))) {
        let trace = ucs(&u, count, bounds::potential(n, m, count)?, Fit::Best, &options)?;
        plots.push(progress_plot(&trace, &format!("{count} edges")));
        let kept = trace.selection();
        subgraphs.push((
            kept.indices().to_vec(),
            format!("{count} edges, κ ≈ {:.1}", kept.certificate().kappa()),
        ));
    }
    let tree = spanning_tree(graph, TreeMethod::Paper(Fit::Best), &options)?;
    subgraphs[3] =
        (tree.indices().to_vec(), format!("Spanning tree, κ ≈ {:.0}", tree.certificate().kappa()));

    let whole = Layout::new(graph, 0, &options)?;
    let (mut fixed, mut recomputed) = (Vec::new(), Vec::new());
    for (edges, title) in &subgraphs {
        let own = Layout::new(&graph.subgraph(edges)?, 0, &options)?;
        for (panels, layout) in [(&mut fixed, &whole), (&mut recomputed, &own)] {
            panels.push(
                Picture::new(graph, layout)
                    .kept(edges)
                    .labels(input.labels())
                    .title(title)
                    .to_svg()?,
            );
        }
    }

    std::fs::create_dir_all(folder)?;
    let original =
        Picture::new(graph, &whole).labels(input.labels()).title("The whole graph").to_svg()?;
    for (name, svg) in [
        ("1-original.svg", original),
        ("2-positions-from-the-graph.svg", sheet(&fixed, 800)),
        ("3-positions-from-the-sparsifier.svg", sheet(&recomputed, 800)),
        ("4-progress.svg", sheet(&plots, 560)),
    ] {
        let path = Path::new(folder).join(name);
        write_file(&path, svg.as_bytes())?;
        println!("{}", path.display());
    }
    Ok(())
}
