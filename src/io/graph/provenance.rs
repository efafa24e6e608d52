//! The rows of the file that each edge came from, in about four bytes an edge.
//!
//! A row is stored as its difference from the like row of the edge before: a first row from the last
//! first row, and a later one from the last later one. In a matrix or a sorted list these differences
//! are small. Each is written with two flags in groups of seven bits, as in LEB128.

/// The edges from one point where decoding can start to the next. More save memory and slow a look-up.
const BLOCK: usize = 32;

/// The longest code of a row: 32 bits, a bit for each flag, and seven bits a byte.
const LONGEST_CODE: usize = 5;

#[derive(Debug, Clone, Default)]
pub struct Provenance {
    codes: Vec<u8>,
    /// Where the codes of each block start.
    starts: Vec<usize>,
    edges: usize,
    /// The last first row and the last later row in the open block.
    last: [u32; 2],
}

/// A row of the file that lists an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Listing {
    pub row: u32,
    /// Whether it has the later vertex first.
    pub is_turned: bool,
}

impl Provenance {
    /// With room for this many rows, so that it never grows.
    pub fn with_capacity(rows: usize) -> Self {
        Self {
            codes: Vec::with_capacity(LONGEST_CODE * rows),
            starts: Vec::with_capacity(rows.div_ceil(BLOCK)),
            ..Self::default()
        }
    }

    pub fn shrink_to_fit(&mut self) {
        self.codes.shrink_to_fit();
        self.starts.shrink_to_fit();
    }

    /// Adds an edge, which needs at least one row.
    pub fn push(&mut self, listings: impl Iterator<Item = Listing>) {
        if self.edges.is_multiple_of(BLOCK) {
            self.starts.push(self.codes.len());
            self.last = [0; 2];
        }
        self.edges += 1;
        let start = self.codes.len();
        for (place, Listing { row, is_turned }) in listings.enumerate() {
            let is_later = place > 0;
            let last = std::mem::replace(&mut self.last[usize::from(is_later)], row);
            // The sign goes to the lowest bit, so that a short step back has a short code too.
            let step = row.wrapping_sub(last) as i32;
            let folded = ((step << 1) ^ (step >> 31)) as u32;
            let mut code = u64::from(folded) << 2 | u64::from(is_turned) << 1 | u64::from(is_later);
            while code >= 0x80 {
                self.codes.push(code as u8 | 0x80);
                code >>= 7;
            }
            self.codes.push(code as u8);
        }
        debug_assert!(self.codes.len() > start, "an edge is found by its first row");
    }

    /// The rows of an edge in the order given, and none if there is no such edge.
    pub fn listings(&self, edge: usize) -> impl Iterator<Item = Listing> + '_ {
        let start = self.starts.get(edge / BLOCK).filter(|_| edge < self.edges);
        let codes = start.map_or(&[][..], |&start| &self.codes[start..]);
        let mut last = [0_u32; 2];
        let mut begun = 0;
        let decoded = codes.split_inclusive(|&byte| byte < 0x80).map(move |bytes| {
            let code = bytes.iter().rfold(0, |code, &byte| code << 7 | u64::from(byte & 0x7f));
            let is_later = code & 1 == 1;
            let folded = (code >> 2) as u32;
            let row = &mut last[usize::from(is_later)];
            *row = row.wrapping_add((folded >> 1) ^ (folded & 1).wrapping_neg());
            begun += usize::from(!is_later);
            (begun - 1, Listing { row: *row, is_turned: code & 2 == 2 })
        });
        let wanted = edge % BLOCK;
        decoded
            .skip_while(move |&(place, _)| place < wanted)
            .map_while(move |(place, listing)| (place == wanted).then_some(listing))
    }

    /// That of some of the edges, which must exist unless there are none.
    pub fn of(&self, edges: &[usize]) -> Self {
        let mut part = Self::default();
        if self.edges > 0 {
            edges.iter().for_each(|&edge| part.push(self.listings(edge)));
        }
        part
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_symmetric_matrix_takes_under_five_bytes_an_edge() {
        let side = 10_000;
        let mut provenance = Provenance::default();
        for v in 1..side {
            let rows = [v, v * side].map(|row| Listing { row, is_turned: row != v });
            provenance.push(rows.into_iter());
        }
        let bytes = provenance.codes.len() + size_of_val(&provenance.starts[..]);
        assert!(bytes < 5 * provenance.edges, "{bytes}");
    }

    #[test]
    fn any_rows_come_back_from_the_room_reserved() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut listing = |_| Listing {
            row: [0, 1 << 31, u32::MAX, rng.u32(..), rng.u32(..300)][rng.usize(..5)],
            is_turned: rng.bool(),
        };
        let edges: Vec<Vec<Listing>> =
            (0..10 * BLOCK + 3).map(|edge| (0..=edge % 3).map(&mut listing).collect()).collect();
        let mut provenance = Provenance::with_capacity(edges.iter().flatten().count());
        let room = provenance.codes.capacity();
        edges.iter().for_each(|listings| provenance.push(listings.iter().copied()));
        assert_eq!(provenance.codes.capacity(), room);
        for (edge, listings) in edges.iter().enumerate() {
            assert_eq!(&provenance.listings(edge).collect::<Vec<_>>(), listings);
        }
        assert_eq!(provenance.listings(edges.len()).count(), 0);
        assert_eq!(provenance.of(&[70, 2]).listings(1).collect::<Vec<_>>(), edges[2]);
    }
}
