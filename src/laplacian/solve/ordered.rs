//! The exact factor of a Laplacian, in the form of an approximate one.
//!
//! Columns are made from the left, in the order of minimum degree. Each pivot is the sum of its column's weights,
//! so nothing is subtracted and every entry is accurate, however widely the weights spread.

use crate::error::Result;
use crate::graph::forest::Adjacency;
use crate::graph::network::Network;
use crate::laplacian::sketch::factor::{Entry, Factor};
use crate::linalg::minimum_degree;
use crate::linalg::parallel;
use crate::linalg::sort::sort_by;

const NONE: usize = usize::MAX;

pub struct Ordered<'a> {
    network: &'a Network,
    /// The vertices in the order of elimination, with the grounds last.
    order: Vec<usize>,
    /// About how many entries the factor has.
    pub entries: f64,
}

impl<'a> Ordered<'a> {
    pub fn new(network: &'a Network) -> Result<Self> {
        let is_free = |ends: &&[u32; 2]| ends.iter().all(|&end| !network.grounded[end as usize]);
        let falling = |&[u, v]: &[u32; 2]| parallel::packed([u.max(v), u.min(v)]);
        let mut pairs: Vec<u64> = network.ends.iter().filter(is_free).map(falling).collect();
        parallel::sort(&mut pairs);
        pairs.dedup();
        let pairs: Vec<[u32; 2]> = pairs.into_iter().map(parallel::unpacked).collect();
        let (position, entries) = minimum_degree(network.vertices(), &pairs)?;
        let mut order = vec![0; position.len()];
        position.iter().enumerate().for_each(|(vertex, &place)| order[place] = vertex);
        order.retain(|&vertex| !network.grounded[vertex]);
        order.extend(network.grounds().map(|ground| ground as usize));
        Ok(Self { network, order, entries })
    }

    /// The factor, unless it takes more than so many multiplications.
    pub fn factor(&self, mut work: f64) -> Option<Factor<f64>> {
        let Self { network, order, .. } = self;
        let size = order.len();
        let mut position = vec![0; size];
        order.iter().zip(0..).for_each(|(&vertex, place)| position[vertex] = place);
        let ends = |e: usize| network.ends[e].map(|end| position[end as usize]);
        let adjacency = Adjacency::between(size, ends, 0..network.edges(), |to, e| (to, e as u32));

        let mut entries: Vec<Entry<f64>> = Vec::new();
        let mut pivots = vec![0.0; size];
        // The entries of each finished column in the rows that are still to come.
        let mut rest = vec![0..0; size];
        // Each column waits in a list at the first of those rows.
        let mut heads = vec![NONE; size];
        let mut links = vec![NONE; size];
        let mut weights = vec![0.0; size];
        let mut seen = vec![NONE; size];
        let mut rows = Vec::new();
        for j in 0..size - network.grounds().count() {
            let mut add = |row: u32, weight: f64| {
                if std::mem::replace(&mut seen[row as usize], j) != j {
                    rows.push(row);
                }
                weights[row as usize] += weight;
            };
            for &(row, e) in adjacency.at(j).iter().filter(|arc| arc.0 as usize > j) {
                add(row, network.weights[e as usize]);
            }
            let mut waiting = heads[j];
            while waiting != NONE {
                let k = waiting;
                waiting = links[k];
                // The Schur complement of a star: wᵢ·wⱼ/Σw between each two neighbours.
                let own = entries[rest[k].start].share * pivots[k];
                rest[k].start += 1;
                let below = &entries[rest[k].clone()];
                below.iter().for_each(|entry| add(entry.to, entry.share * own));
                work -= below.len() as f64;
                if let Some(next) = below.first() {
                    links[k] = std::mem::replace(&mut heads[next.to as usize], k);
                }
            }
            if work < 0.0 {
                return None;
            }
            rows.sort_unstable();
            pivots[j] = rows.iter().map(|&row| weights[row as usize]).sum();
            rest[j] = entries.len()..entries.len() + rows.len();
            if let Some(&next) = rows.first() {
                links[j] = std::mem::replace(&mut heads[next as usize], j);
            }
            entries.extend(rows.drain(..).map(|to| {
                let share = std::mem::take(&mut weights[to as usize]) / pivots[j];
                Entry { from: j as u32, to, share }
            }));
        }

        // Columns of one height in the elimination tree do not wait for each other, so a solve overlaps them.
        let mut heights = vec![0_u64; size];
        for &Entry { from, to, .. } in &entries {
            heights[to as usize] = heights[to as usize].max(heights[from as usize] + 1);
        }
        // Among those, columns of one length go together, so that the end of each is foreseen.
        let mut keys: Vec<u64> = heights.into_iter().map(|height| height << 32).collect();
        entries.iter().for_each(|entry| keys[entry.from as usize] += 1);
        sort_by(&mut entries, |entry| keys[entry.from as usize]);
        for entry in &mut entries {
            [entry.from, entry.to] = [entry.from, entry.to].map(|j| order[j as usize] as u32);
        }
        let inverse = |vertex: usize| {
            if network.grounded[vertex] { 0.0 } else { pivots[position[vertex] as usize].recip() }
        };
        Some(Factor { entries, inverse_pivots: (0..size).map(inverse).collect() })
    }
}
