//! Prefetching for passes that index vectors too large for the cache.

use super::simd::prefetch;

/// Items between a prefetch and its use. Fewer do not cover the wait for memory.
const DISTANCE: usize = 48;

/// The bytes of a vector from which prefetching pays. A smaller one mostly stays in the cache.
const LARGE: usize = 6 << 20;

/// A list of edges or entries, as a pass over it sees those that are still to come.
#[derive(Debug, Clone, Copy)]
pub struct Ahead<'a, I>(&'a [I]);

impl<'a, I> Ahead<'a, I> {
    /// For a pass that indexes vectors like this one. If that is small, it sees nothing.
    #[inline(always)]
    pub fn new<V>(items: &'a [I], vector: &[V]) -> Self {
        Self(if size_of_val(vector) < LARGE { &[] } else { items })
    }

    /// What a pass that is at `place` will soon come to.
    #[inline(always)]
    pub fn after(&self, place: usize) -> Option<&'a I> {
        self.0.get(place + DISTANCE)
    }

    /// The same for a pass that runs backwards.
    #[inline(always)]
    pub fn before(&self, place: usize) -> Option<&'a I> {
        self.0.get(place.wrapping_sub(DISTANCE))
    }
}

impl Ahead<'_, [u32; 2]> {
    /// Asks for the values at the first end of a coming edge. Second ends stay within a tile, which is in
    /// the cache already.
    #[inline(always)]
    pub fn fetch<V, const K: usize>(&self, edge: usize, vectors: [&[V]; K]) {
        if let Some(&[end, _]) = self.after(edge) {
            vectors.into_iter().for_each(|vector| prefetch(vector, end as usize));
        }
    }
}
