//! The cluster tree: stars of stars, level by level. It has a low stretch on meshes.

use super::forest::Adjacency;
use super::network::Network;

/// A centre covers a neighbour for which it rates at least this share of that neighbour's best.
/// A lower share gives fewer levels and worse edges.
const COVER: f64 = 0.5;

/// Graded weights can leave a level with few merges, and each level costs a pass over the graph.
const MOST_LEVELS: usize = 48;

const NONE: u32 = u32::MAX;

/// All the edges from one cluster to another.
#[derive(Debug, Clone, Copy)]
struct Bond {
    to: u32,
    /// The edge with the least resistance from centre to centre, and that resistance.
    edge: u32,
    length: f64,
    weight: f64,
}

impl Bond {
    fn rating(&self) -> f64 {
        self.weight.sqrt() / self.length
    }
}

/// The graph of the clusters, each named by the vertex at its centre.
struct Level {
    starts: Vec<usize>,
    bonds: Vec<Bond>,
}

impl Level {
    fn new(network: &Network, crossing: &[u32], centre: &[u32], radius: &[f64]) -> Self {
        let size = network.vertices();
        let ends: Vec<[u32; 2]> = crossing
            .iter()
            .map(|&e| network.ends[e as usize].map(|v| centre[v as usize]))
            .collect();
        let adjacency = Adjacency::new(size, &ends, 0..ends.len());
        drop(ends);
        let measure = |&e: &u32| {
            let ([u, v], weight) = (network.ends[e as usize], network.weights[e as usize]);
            (e, radius[u as usize] + radius[v as usize] + weight.recip(), weight)
        };
        let edges: Vec<(u32, f64, f64)> = crossing.iter().map(measure).collect();
        let mut level = Self { starts: vec![0], bonds: Vec::new() };
        let mut place = vec![NONE; size];
        for cluster in 0..size {
            let first = level.bonds.len();
            for &(to, k) in adjacency.at(cluster) {
                let (edge, length, weight) = edges[k as usize];
                match level.bonds.get_mut(place[to as usize] as usize) {
                    Some(bond) if place[to as usize] as usize >= first => {
                        bond.weight += weight;
                        if length < bond.length {
                            (bond.edge, bond.length) = (edge, length);
                        }
                    }
                    _ => {
                        place[to as usize] = level.bonds.len() as u32;
                        level.bonds.push(Bond { to, edge, length, weight });
                    }
                }
            }
            level.starts.push(level.bonds.len());
        }
        level
    }

    fn at(&self, cluster: u32) -> &[Bond] {
        &self.bonds[self.starts[cluster as usize]..self.starts[cluster as usize + 1]]
    }

    /// The centres of the next level, and the edges by which the other clusters join them.
    fn stars(&self) -> (Vec<u32>, Vec<usize>) {
        let size = self.starts.len() - 1;
        let best: Vec<f64> = (0..size as u32)
            .map(|cluster| self.at(cluster).iter().map(Bond::rating).fold(0.0, f64::max))
            .collect();
        let outside = |cluster: u32| self.at(cluster).iter().map(|bond| bond.weight).sum::<f64>();
        let open = (0..size as u32).filter(|&cluster| !self.at(cluster).is_empty());
        let mut order: Vec<(u64, u32)> = open.map(|c| (!outside(c).to_bits(), c)).collect();
        order.sort_unstable();

        let (mut is_centre, mut covered) = (vec![false; size], vec![false; size]);
        for &(_, cluster) in &order {
            if !covered[cluster as usize] {
                is_centre[cluster as usize] = true;
                for bond in self.at(cluster) {
                    covered[bond.to as usize] |= bond.rating() >= COVER * best[bond.to as usize];
                }
            }
        }
        let joining = (0..size).filter(|&cluster| !is_centre[cluster]).filter_map(|cluster| {
            let bonds = self.at(cluster as u32).iter().filter(|bond| is_centre[bond.to as usize]);
            let key = |bond: &&Bond| (bond.rating().to_bits(), !bond.to);
            Some(bonds.max_by_key(key)?.edge as usize)
        });
        let joining = joining.collect();
        ((0..size as u32).filter(|&cluster| is_centre[cluster as usize]).collect(), joining)
    }
}

/// `allowed` edges that hold a spanning forest, in the order in which to take them.
///
/// The two ends of the best bond are never both centres, so every level merges something. After
/// [`MOST_LEVELS`] the forest is completed by weight.
pub fn cluster_tree(network: &Network, allowed: &[bool]) -> Vec<usize> {
    let size = network.vertices();
    let mut centre: Vec<u32> = (0..size as u32).collect();
    let mut radius = vec![0.0; size];
    let mut crossing: Vec<u32> =
        (0..allowed.len() as u32).filter(|&e| allowed[e as usize]).collect();
    let mut tree = Vec::new();
    for _ in 0..MOST_LEVELS {
        if crossing.is_empty() {
            break;
        }
        let (mut queue, joining) = Level::new(network, &crossing, &centre, &radius).stars();
        tree.extend(joining);
        let adjacency = Adjacency::new(size, &network.ends, tree.iter().copied());
        let mut seen = vec![false; size];
        for &vertex in &queue {
            (seen[vertex as usize], radius[vertex as usize]) = (true, 0.0);
        }
        let mut next = 0;
        while let Some(vertex) = queue.get(next).map(|&vertex| vertex as usize) {
            next += 1;
            for &(other, edge) in adjacency.at(vertex) {
                if !std::mem::replace(&mut seen[other as usize], true) {
                    centre[other as usize] = centre[vertex];
                    radius[other as usize] =
                        radius[vertex] + network.weights[edge as usize].recip();
                    queue.push(other);
                }
            }
        }
        crossing.retain(|&e| {
            let [u, v] = network.ends[e as usize];
            centre[u as usize] != centre[v as usize]
        });
    }
    crossing.sort_by_key(|&e| !network.weights[e as usize].to_bits());
    tree.extend(crossing.into_iter().map(|e| e as usize));
    tree
}
