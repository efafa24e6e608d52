//! The best edge to hang each subtree from, for given modes x.
//!
//! Take a subtree whose cut in G has weight W and carries the current F of L_G·x. Hanging it from
//! another edge moves its voltage by about the drop V across that edge, which lowers xᵀL_Gx by
//! 2·F·V − W·V². Against that stands the extra energy in the tree, along the path that the current
//! leaves and the one that it joins.
//!
//! A chord is on offer to every subtree between its end and the top of its cycle. The vertices are
//! visited in order with the path from the root at hand, so eight subtrees are priced at a time.

use std::ops::Range;

use super::modes::{Arc, Modes, PIECE, Values, WIDTH};
use crate::linalg::lanes::{Lanes, end_turn};
use crate::linalg::parallel;
use crate::linalg::simd::vectorised;

/// A chord with less than this share of the mean energy offers no move. It spares most cycles a walk.
pub const SLIGHT: f64 = 0.3;

/// The most tasks. Each first climbs to the root, which on a deep tree is as dear as the rest.
const MOST_PIECES: usize = 16;

/// Vertices whose chords are fetched together, so that their cache misses overlap.
const GROUP: usize = 32;

/// A subtree, named by its top vertex, and the edge to hang it from.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub gain: f64,
    pub top: u32,
    pub edge: u32,
    /// The end of that edge outside the subtree.
    pub anchor: u32,
}

/// The subtrees that hold a vertex, from the whole tree down, as ranges of vertices.
#[derive(Default)]
struct Ancestors(Vec<Range<u32>>);

impl Ancestors {
    /// The depth of the lowest that also holds `other`, which is in the same tree.
    #[inline(always)]
    fn meeting(&self, other: u32) -> usize {
        self.0.partition_point(|subtree| (subtree.start <= other) & (other < subtree.end)) - 1
    }

    /// Drops the lowest if it ends before `vertex`, and returns its top.
    #[inline(always)]
    fn leave(&mut self, vertex: u32) -> Option<u32> {
        self.0.pop_if(|subtree| subtree.end <= vertex).map(|subtree| subtree.start)
    }
}

/// What prices a move, for [`WIDTH`] ancestors in a row, one in each lane.
#[derive(Clone, Copy)]
struct Pack {
    /// F in each mode, and its squared length.
    currents: [Values; WIDTH],
    own: Values,
    cuts: Values,
    heights: Values,
    /// The best gain so far, which is infinite where no move is allowed, and its edge and anchor.
    gains: Values,
    offers: [u64; WIDTH],
}

/// A chord at the vertex in hand.
struct Offer {
    drop: Values,
    inner: u32,
    arc: Arc,
    /// The height of its outer end.
    height: f64,
}

pub struct Pricer<'a> {
    modes: &'a Modes<'a>,
    sizes: &'a [u32],
    free: &'a [bool],
    /// The weight of each subtree's cut, and each vertex's resistance to its root.
    cuts: Vec<f64>,
    heights: Vec<f64>,
    shift: f64,
    least_energy: f64,
}

impl<'a> Pricer<'a> {
    /// `caution` is a factor on the extra energy in the tree.
    pub fn new(modes: &'a Modes<'a>, sizes: &'a [u32], free: &'a [bool], caution: f64) -> Self {
        let forest = &modes.circuit.forest;
        let resistances = &modes.circuit.resistances;
        // A chord counts at its end and is taken off at the top of its cycle, so that a sum over a
        // subtree leaves the chords that cross its cut.
        let mut cuts = vec![0.0; sizes.len()];
        let mut ancestors = Ancestors::default();
        for (vertex, &size) in (0..).zip(sizes) {
            while ancestors.leave(vertex).is_some() {}
            ancestors.0.push(vertex..vertex + size);
            for arc in modes.arcs.at(vertex as usize) {
                cuts[vertex as usize] += arc.weight;
                cuts[ancestors.0[ancestors.meeting(arc.to)].start as usize] -= arc.weight;
            }
        }
        forest.gather(&mut cuts);
        let mut heights = vec![0.0; sizes.len()];
        for (vertex, parent) in forest.links() {
            cuts[vertex] += resistances[vertex].recip();
            heights[vertex] = heights[parent] + resistances[vertex];
        }
        let shift = caution / modes.energy;
        let least_energy = SLIGHT * modes.energy / free.len() as f64;
        Self { modes, sizes, free, cuts, heights, shift, least_energy }
    }

    /// The moves that gain, the best first and one for each subtree, and the packs that were priced.
    pub fn moves(&self) -> (Vec<Move>, f64) {
        let size = self.sizes.len();
        let length = size.div_ceil(MOST_PIECES).max(PIECE);
        let piece = |first: usize| {
            vectorised(
                #[inline(always)]
                || self.piece(first..size.min(first + length)),
            )
        };
        let (moves, packs): (Vec<Vec<Move>>, Vec<usize>) =
            parallel::map((0..size).step_by(length), piece).into_iter().unzip();
        let mut moves = moves.concat();
        let mut seen = vec![false; size];
        moves.sort_unstable_by_key(|step| (!step.gain.to_bits(), step.top, step.edge));
        moves.retain(|step| !std::mem::replace(&mut seen[step.top as usize], true));
        (moves, packs.iter().sum::<usize>() as f64)
    }

    /// The same for the chords at some vertices, in no order.
    #[inline(always)]
    fn piece(&self, vertices: Range<usize>) -> (Vec<Move>, usize) {
        let parent = &self.modes.circuit.forest.parent;
        let up = |&vertex: &u32| Some(parent[vertex as usize]).filter(|&parent| parent != vertex);
        let above: Vec<u32> = std::iter::successors(up(&(vertices.start as u32)), up).collect();
        let mut trail = Trail::default();
        let mut offers = Vec::new();
        let mut packs = 0;
        above.into_iter().rev().for_each(|vertex| trail.enter(self, vertex));
        for first in vertices.clone().step_by(GROUP) {
            let group = first as u32..vertices.end.min(first + GROUP) as u32;
            self.fetch(group.clone(), &mut offers);
            let mut offers = offers.iter().peekable();
            for vertex in group {
                trail.leave(vertex);
                trail.enter(self, vertex);
                while let Some(offer) = offers.next_if(|offer| offer.inner == vertex) {
                    packs += trail.price(self, offer);
                }
            }
        }
        trail.leave(u32::MAX);
        (trail.moves, packs)
    }

    /// Lists the chords at some vertices that are worth pricing.
    #[inline(always)]
    fn fetch(&self, group: Range<u32>, offers: &mut Vec<Offer>) {
        let x = &self.modes.voltages;
        offers.clear();
        for inner in group {
            for &arc in self.modes.arcs.at(inner as usize) {
                let drop = x[inner as usize].0 - x[arc.to as usize].0;
                offers.push(Offer { drop, inner, arc, height: self.heights[arc.to as usize] });
            }
        }
        offers.retain(|Offer { drop, arc, .. }| {
            arc.weight * drop.dot(*drop) >= self.least_energy && self.free[arc.edge as usize]
        });
    }
}

/// The path from the root to the vertex in hand, and the moves of the subtrees that it has left.
#[derive(Default)]
struct Trail {
    ancestors: Ancestors,
    packs: Vec<Pack>,
    moves: Vec<Move>,
}

impl Trail {
    #[inline(always)]
    fn enter(&mut self, pricer: &Pricer<'_>, vertex: u32) {
        let depth = self.ancestors.0.len();
        let at = vertex as usize;
        debug_assert!(self.ancestors.0.last().is_none_or(|above| above.contains(&vertex)));
        self.ancestors.0.push(vertex..vertex + pricer.sizes[at]);
        if depth == WIDTH * self.packs.len() {
            let zero = Values::zero();
            let gains = Values::splat(f64::INFINITY);
            let currents = [zero; WIDTH];
            let offers = [0; WIDTH];
            self.packs.push(Pack { currents, own: zero, cuts: zero, heights: zero, gains, offers });
        }
        let pack = &mut self.packs[depth / WIDTH];
        let lane = depth % WIDTH;
        let current = pricer.modes.currents[at];
        pack.currents.iter_mut().zip(current.0).for_each(|(mode, value)| mode.0[lane] = value);
        pack.own.0[lane] = current.dot(current);
        pack.cuts.0[lane] = pricer.cuts[at];
        pack.heights.0[lane] = pricer.heights[at];
        if depth > 0 && pricer.free[pricer.modes.circuit.forest.edge[at] as usize] {
            pack.gains.0[lane] = 0.0;
        }
    }

    /// Leaves the subtrees that end before `vertex`.
    #[inline(always)]
    fn leave(&mut self, vertex: u32) {
        while let Some(top) = self.ancestors.leave(vertex) {
            let depth = self.ancestors.0.len();
            let pack = &mut self.packs[depth / WIDTH];
            let lane = depth % WIDTH;
            let gain = std::mem::replace(&mut pack.gains.0[lane], f64::INFINITY);
            if gain > 0.0 && gain.is_finite() {
                let offer = pack.offers[lane];
                self.moves.push(Move {
                    gain,
                    top,
                    edge: (offer >> 32) as u32,
                    anchor: offer as u32,
                });
            }
        }
    }

    /// Offers a chord to each subtree whose cut it is in, and returns the packs that took.
    #[inline(always)]
    fn price(&mut self, pricer: &Pricer<'_>, offer: &Offer) -> usize {
        let Offer { drop, inner, arc, height } = *offer;
        let meeting = self.ancestors.meeting(arc.to);
        let base = self.packs[meeting / WIDTH].heights.0[meeting % WIDTH];
        let reach = height - base + arc.weight.recip() + pricer.heights[inner as usize];
        let square = drop.dot(drop);
        let name = u64::from(arc.edge) << 32 | u64::from(arc.to);
        let packs = &mut self.packs[(meeting + 1) / WIDTH..self.ancestors.0.len().div_ceil(WIDTH)];
        for pack in packs.iter_mut() {
            let mut along = Values::zero();
            for (&mode, drop) in pack.currents.iter().zip(drop.0) {
                along += mode * drop;
            }
            // The resistances of the path that the current leaves, and of the one that it joins.
            let left = pack.heights - Lanes::splat(base);
            let joined = Lanes::splat(reach) - pack.heights;
            let margin = Lanes::splat(1.0) - pack.cuts * pricer.shift * joined;
            // 2·F·V − W·V², summed over the modes.
            let relief = along * 2.0 - pack.cuts * square;
            let joining = (joined * (pack.own - pack.cuts * relief)).zip(margin, |a, b| a / b);
            let gain = relief - (left * pack.own + joining) * pricer.shift;
            for k in 0..WIDTH {
                let wins = (gain.0[k] > pack.gains.0[k]) & (margin.0[k] > 0.0) & (left.0[k] > 0.0);
                pack.gains.0[k] = if wins { gain.0[k] } else { pack.gains.0[k] };
                pack.offers[k] = if wins { name } else { pack.offers[k] };
            }
            end_turn();
        }
        packs.len()
    }
}
