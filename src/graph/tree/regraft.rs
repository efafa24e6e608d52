//! Lowers a tree's κ by moving many subtrees at once, without a factor of G.
//!
//! A few steps of the power method on L_T⁺·L_G give vectors x of the worst modes. Take a subtree
//! whose cut in G has weight W and carries the current F of L_G·x. Hanging it from another edge
//! moves its voltage by about the drop V across that edge, which lowers xᵀL_Gx by 2·F·V − W·V².
//! Against that stands the extra energy in the tree, along the path that the current leaves and the
//! one that it joins.

use fastrand::Rng;

use super::hanging::Hanging;
use crate::graph::network::Network;
use crate::graph::sketch::lanes::{Lanes, end_turn, settled};
use crate::linalg::simd::vectorised;

type Modes = Lanes<f64, 8>;

/// An edge with less than this share of the mean energy offers no move. It spares most cycles a walk.
const SLIGHT: f64 = 0.3;

/// How one round moves.
#[derive(Debug, Clone, Copy)]
pub struct Manner {
    /// Steps of the power method. With more, only the very worst modes count.
    pub steps: usize,
    /// A factor on the extra energy in the tree. Moves that join one path add to each other's.
    pub caution: f64,
    /// The round ends when the energy is predicted to have fallen by this share.
    pub trust: f64,
}

/// A subtree, named by its top vertex, and the edge to hang it from.
#[derive(Debug, Clone, Copy, Default)]
struct Move {
    gain: f64,
    top: u32,
    edge: u32,
    /// The end of that edge outside the subtree.
    anchor: u32,
}

/// One look at a tree.
struct View<'a> {
    network: &'a Network,
    forest: Hanging,
    resistances: Vec<f64>,
    voltages: Vec<Modes>,
    /// F for each subtree.
    currents: Vec<Modes>,
    /// xᵀL_Gx over all lanes. With xᵀL_Tx at 1, that is close to κ.
    energy: f64,
}

/// Moves `free` edges of the tree so as to lower κ. Returns the steps taken along cycles.
pub fn regraft(
    network: &Network,
    tree: &mut [bool],
    free: &[bool],
    manner: Manner,
    rng: &mut Rng,
) -> f64 {
    let view = View::new(network, tree, manner.steps, rng);
    let sizes = view.forest.sizes();
    let (mut moves, work) = view.moves(tree, free, &sizes, manner.caution);
    moves.sort_unstable_by_key(|step| (!step.gain.to_bits(), step.top));

    // The moved subtrees must be apart, and none may hold the anchor of another.
    let Hanging { order, edge, parent, .. } = &view.forest;
    let mut place = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, &vertex)| place[vertex as usize] = at);
    let (mut moved, mut pinned) = (vec![false; order.len()], vec![false; order.len()]);
    let mut left = manner.trust * view.energy;
    for step in moves {
        let top = step.top as usize;
        if pinned[top] || moved[place[top]] || moved[place[step.anchor as usize]] {
            continue;
        }
        moved[place[top]..][..sizes[top] as usize].fill(true);
        for mut vertex in [top, step.anchor as usize] {
            while !std::mem::replace(&mut pinned[vertex], true) {
                vertex = parent[vertex] as usize;
            }
        }
        (tree[edge[top] as usize], tree[step.edge as usize]) = (false, true);
        left -= step.gain;
        if left <= 0.0 {
            break;
        }
    }
    work
}

impl<'a> View<'a> {
    fn new(network: &'a Network, tree: &[bool], steps: usize, rng: &mut Rng) -> Self {
        let forest = Hanging::of(network, tree);
        let resistances = forest.resistances(|e| network.weights[e]);
        let zeros = || vec![Modes::zero(); network.vertices()];
        let mut view = Self {
            network,
            forest,
            resistances,
            voltages: zeros(),
            currents: zeros(),
            energy: 0.0,
        };
        vectorised(
            #[inline(always)]
            || {
                for (current, &resistance) in view.currents.iter_mut().zip(&view.resistances) {
                    *current = Modes::signs(rng)
                        * if resistance > 0.0 { resistance.sqrt().recip() } else { 0.0 };
                    end_turn();
                }
                for _ in 0..steps {
                    view.step();
                }
            },
        );
        view
    }

    /// Takes the currents as those of the tree's edges, and finds the voltages and their currents
    /// in G.
    #[inline(always)]
    fn step(&mut self) {
        let mut in_tree = Modes::zero();
        for (current, &resistance) in self.currents.iter().zip(&self.resistances) {
            in_tree += *current * resistance * *current;
            end_turn();
        }
        let scale = settled(in_tree).sum().sqrt().recip();
        for ((x, current), &is_root) in
            self.voltages.iter_mut().zip(&mut self.currents).zip(&self.network.grounded)
        {
            (*x, *current) = (*current * if is_root { 0.0 } else { scale }, Modes::zero());
            end_turn();
        }
        self.forest.spread(&mut self.voltages, &self.resistances);
        let (x, currents, mut energy) = (&self.voltages[..], &mut self.currents[..], Modes::zero());
        for (&[u, v], &weight) in self.network.ends.iter().zip(&self.network.weights) {
            let drop = x[u as usize] - x[v as usize];
            let flow = drop * weight;
            currents[u as usize] += flow;
            currents[v as usize] -= flow;
            energy += drop * flow;
        }
        self.forest.gather(currents);
        self.energy = settled(energy).sum();
    }

    /// The best move of each subtree that has one, and the steps taken along cycles.
    fn moves(&self, tree: &[bool], free: &[bool], sizes: &[u32], caution: f64) -> (Vec<Move>, f64) {
        let Self { network, forest, resistances, voltages: x, .. } = self;
        let meetings = forest.meetings(&network.ends, sizes);
        let mut cuts = vec![0.0; network.vertices()];
        for ((&[u, v], &weight), &meeting) in
            network.ends.iter().zip(&network.weights).zip(&meetings)
        {
            cuts[u as usize] += weight;
            cuts[v as usize] += weight;
            cuts[meeting as usize] -= 2.0 * weight;
        }
        forest.gather(&mut cuts);
        let mut heights: Vec<f64> =
            network.grounded.iter().map(|&is_root| f64::from(!is_root)).collect();
        forest.spread(&mut heights, resistances);

        let shift = caution / self.energy;
        let floor = SLIGHT * self.energy / network.edges() as f64;
        let (mut best, mut work) = (vec![Move::default(); network.vertices()], 0.0);
        vectorised(
            #[inline(always)]
            || {
                for edge in (0..tree.len()).filter(|&e| free[e] && !tree[e]) {
                    let ([u, v], meeting) = (network.ends[edge], meetings[edge] as usize);
                    let weight = network.weights[edge];
                    for (inner, anchor) in [(u as usize, v), (v as usize, u)] {
                        let drop = x[inner] - x[anchor as usize];
                        let square = drop.dot(drop);
                        if weight * square < floor {
                            break;
                        }
                        let outer = heights[anchor as usize] - heights[meeting] + weight.recip();
                        let mut top = inner;
                        while top != meeting {
                            let (current, cut) = (self.currents[top], cuts[top]);
                            let (own, along) = (current.dot(current), current.dot(drop));
                            let left = heights[top] - heights[meeting];
                            let joined = outer + heights[inner] - heights[top];
                            let margin = 1.0 - shift * cut * joined;
                            let relief = 2.0 * along - cut * square;
                            let gain = relief
                                - shift * (left * own + joined * (own - cut * relief) / margin);
                            if gain > best[top].gain
                                && margin > 0.0
                                && free[forest.edge[top] as usize]
                            {
                                best[top] =
                                    Move { gain, top: top as u32, edge: edge as u32, anchor };
                            }
                            (top, work) = (forest.parent[top] as usize, work + 1.0);
                        }
                    }
                }
            },
        );
        best.retain(|step| step.gain > 0.0);
        (best, work)
    }
}
