//! How good the subsets are.

use spectral_subset::baselines::{DualSet, GreedyRemoval, VolumeSampling, reweight};
use spectral_subset::cx::Cx;
use spectral_subset::*;

use crate::measure::{digits, graph, header, matrix, seconds, timed};
use crate::{generate, oracle};

const EFFORTS: [Effort; 3] = [Effort::Quick, Effort::Standard, Effort::Best];

fn cell((value, time): (f64, f64)) -> String {
    format!("{}, {}", digits(value, 4), seconds(time))
}

pub fn compare() {
    let (network, u, digits) =
        (graph("as19981229.txt"), matrix("orthonormal-100x5000.npy"), matrix("digits.csv"));
    let (network, options) = (network.graph(), Options::new());
    let methods: [(&str, &dyn ColumnSelector); 8] = [
        ("Fast, quick", &Fast::new(Effort::Quick)),
        ("Fast, standard", &Fast::new(Effort::Standard)),
        ("Fast, best", &Fast::new(Effort::Best)),
        ("Paper, best fit", &Paper::new(Fit::Best)),
        ("Paper, first fit", &Paper::new(Fit::First)),
        ("Dual set", &DualSet::new()),
        ("Greedy removal", &GreedyRemoval::new()),
        ("Volume sampling", &VolumeSampling::new(0)),
    ];
    header(
        "Method | λ_min, as19981229, ℓ = 738 | λ_min, 100 × 5,000, ℓ = 200 | CX error, digits, k = 20, ℓ = 40",
    );
    for (row, (name, selector)) in methods.into_iter().enumerate() {
        let on_graph = timed(|| {
            GraphSparsifier::new(selector)
                .sparsify(network, 738)
                .unwrap()
                .certificate()
                .lambda_min()
        });
        let on_matrix = timed(|| (&selector).select(&u, 200).unwrap().certificate().lambda_min());
        let on_data = timed(|| {
            let found = match EFFORTS.get(row) {
                Some(&effort) => Cx::with_effort(effort).rank(20).decompose(&digits, 40, &options),
                None => Cx::new(selector).rank(20).decompose(&digits, 40, &options),
            };
            found.unwrap().relative_error()
        });
        println!("| {name} | {} | {} | {} |", cell(on_graph), cell(on_matrix), cell(on_data));
    }
    let reweighted =
        |u, count| cell(timed(|| reweight(u, count, &options).unwrap().kappa().recip()));
    let dense = edge_basis(network, &options).unwrap();
    println!("| Reweighting, as 1/κ | {} | {} | |", reweighted(&dense, 738), reweighted(&u, 200));
    for (name, greedy) in [("Pivoted QR", false), ("Greedy on the residual", true)] {
        println!("| {name} | | | {:.4} |", oracle::forward_selection(&digits, 40, greedy).1);
    }
}

pub fn efforts() {
    let row = |name: String, run: &dyn Fn(Effort) -> f64| {
        println!("| {name} | {} |", EFFORTS.map(|effort| cell(timed(|| run(effort)))).join(" | "));
    };
    header("Figure | quick | standard | best");
    let (network, u, digits) =
        (graph("as19981229.txt"), matrix("orthonormal-100x5000.npy"), matrix("digits.csv"));
    for count in [615, 984] {
        let run = |effort| {
            GraphSparsifier::new(Fast::new(effort)).sparsify(network.graph(), count).unwrap()
        };
        row(format!("λ_min, as19981229, ℓ = {count}"), &|effort| {
            run(effort).certificate().lambda_min()
        });
    }
    for count in [101, 150, 500] {
        let run = |effort| Fast::new(effort).select(&u, count).unwrap().certificate().lambda_min();
        row(format!("λ_min, 100 × 5,000, ℓ = {count}"), &run);
    }
    for name in ["as19981229.txt", "USAir97.mtx", "power.mtx"] {
        let input = graph(name);
        let run = |effort| {
            spanning_tree(input.graph(), TreeMethod::Exchange(effort), &Options::new()).unwrap()
        };
        row(format!("Tree κ, {name}"), &|effort| run(effort).certificate().kappa());
    }
    for rank in [5, 10] {
        let run = |effort| {
            Cx::with_effort(effort)
                .rank(rank)
                .decompose(&digits, 2 * rank, &Options::new())
                .unwrap()
        };
        row(format!("CX error, digits, k = {rank}, ℓ = {}", 2 * rank), &|effort| {
            run(effort).relative_error()
        });
    }
}

pub fn optimum() {
    let mut ratios = [const { Vec::new() }; 3];
    for seed in 0..60 {
        let graph = generate::random_graph(8, 18, (seed % 2 * 2) as f64, seed);
        for count in [0, 2, 5].map(|extra| graph.rank() + extra) {
            let optimum = oracle::optimum(&graph, count);
            for (ratios, effort) in ratios.iter_mut().zip(EFFORTS) {
                let kept = GraphSparsifier::new(Fast::new(effort)).sparsify(&graph, count).unwrap();
                ratios.push(kept.certificate().lambda_min() / optimum);
            }
        }
    }
    header("Effort | Optimal | Mean share of the optimum | Worst share");
    for (ratios, effort) in ratios.iter().zip(EFFORTS) {
        let (hits, cases) = (ratios.iter().filter(|&&ratio| ratio > 0.9999).count(), ratios.len());
        let (mean, worst) =
            (ratios.iter().sum::<f64>() / cases as f64, ratios.iter().copied().fold(1.0, f64::min));
        println!("| {effort:?} | {hits} of {cases} | {mean:.4} | {worst:.4} |");
    }
}
