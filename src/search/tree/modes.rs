//! The worst modes of a forest, by a few steps of the power method on L_T⁺·L_G.

use fastrand::Rng;

use super::circuit::Circuit;
use crate::graph::forest::Adjacency;
use crate::linalg::lanes::{Lanes, end_turn, settled};
use crate::linalg::parallel;
use crate::linalg::simd::vectorised;

pub const WIDTH: usize = 8;
pub type Values = Lanes<f64, WIDTH>;

/// Vertices in one task. Fewer cost more hand-overs than the second thread saves.
pub const PIECE: usize = 4096;

/// Values that are read at random, and so should not straddle two cache lines.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Line(pub Values);

/// A chord as one of its ends sees it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arc {
    pub to: u32,
    /// Its index in the network.
    pub edge: u32,
    pub weight: f64,
}

/// Vectors x with xᵀL_Tx = 1 over all lanes, in a circuit's numbering.
pub struct Modes<'a> {
    pub circuit: &'a Circuit,
    pub arcs: Adjacency<Arc>,
    pub voltages: Vec<Line>,
    /// The current of L_G·x through the cut of each subtree.
    pub currents: Vec<Values>,
    /// xᵀL_Gx, which is close to κ.
    pub energy: f64,
}

impl<'a> Modes<'a> {
    pub fn new(circuit: &'a Circuit, steps: usize, rng: &mut Rng) -> Self {
        let Circuit { resistances, chords, weights, edges, .. } = circuit;
        let arc = |to: u32, k: usize| Arc { to, edge: edges[k], weight: weights[k] };
        let noise = |&resistance: &f64| {
            Values::signs(rng) * if resistance > 0.0 { resistance.sqrt().recip() } else { 0.0 }
        };
        let (arcs, (currents, voltages)) = parallel::join(
            || Adjacency::with(resistances.len(), chords, 0..chords.len(), arc),
            || {
                let currents = resistances.iter().map(noise).collect();
                (currents, vec![Line(Values::zero()); resistances.len()])
            },
        );
        let mut modes = Self { circuit, arcs, voltages, currents, energy: 0.0 };
        for _ in 0..steps {
            modes.solve();
            modes.multiply();
        }
        modes
    }

    /// Takes the currents as those of the forest's edges, and finds the voltages.
    fn solve(&mut self) {
        let Circuit { forest, resistances, .. } = self.circuit;
        let x = &mut self.voltages[..];
        let currents = &self.currents[..];
        vectorised(
            #[inline(always)]
            move || {
                let mut energy = Values::zero();
                for (&current, &resistance) in currents.iter().zip(resistances) {
                    energy += current * resistance * current;
                    end_turn();
                }
                let scale = settled(energy).sum().sqrt().recip();
                for (vertex, parent) in forest.links() {
                    x[vertex].0 = x[parent].0 + currents[vertex] * scale * resistances[vertex];
                }
            },
        );
    }

    /// Finds the currents and the energy of the voltages in G.
    fn multiply(&mut self) {
        let Circuit { forest, resistances, .. } = self.circuit;
        let x = &self.voltages[..];
        let arcs = &self.arcs;
        let piece = |(piece, currents): (usize, &mut [Values])| {
            vectorised(
                #[inline(always)]
                move || {
                    let mut energy = Values::zero();
                    for (vertex, current) in (piece * PIECE..).zip(currents) {
                        let own = x[vertex].0;
                        let mut sum = Values::zero();
                        for arc in arcs.at(vertex) {
                            let drop = own - x[arc.to as usize].0;
                            let flow = drop * arc.weight;
                            sum += flow;
                            energy += drop * flow;
                            end_turn();
                        }
                        *current = sum;
                    }
                    settled(energy).sum()
                },
            )
        };
        let pieces = self.currents.chunks_mut(PIECE).enumerate();
        // Each chord is seen from both of its ends.
        self.energy = 1.0 + 0.5 * parallel::map(pieces, piece).iter().sum::<f64>();
        let currents = &mut self.currents[..];
        vectorised(
            #[inline(always)]
            move || {
                for (vertex, parent) in forest.links().rev() {
                    let chords = currents[vertex];
                    currents[parent] += chords;
                    currents[vertex] += (x[vertex].0 - x[parent].0) * resistances[vertex].recip();
                }
            },
        );
    }
}
