//! The cap on memory, checked before anything large is allocated.

use crate::error::{Error, Result};

/// The default cap on the memory of one call, in bytes: 4 GiB.
pub const DEFAULT_MEMORY_LIMIT: u64 = 4 << 30;

/// A number of bytes that predictions are compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct MemoryLimit(pub u64);

impl Default for MemoryLimit {
    fn default() -> Self {
        Self(DEFAULT_MEMORY_LIMIT)
    }
}

impl MemoryLimit {
    /// Passes if `words` values of eight bytes fit. The prediction is a float so that no product
    /// of dimensions can overflow.
    pub fn admit(self, what: &'static str, words: f64) -> Result<()> {
        let needed = (8.0 * words) as u64;
        let limit = self.0.min(isize::MAX as u64);
        if needed <= limit { Ok(()) } else { Err(Error::MemoryLimit { what, needed, limit }) }
    }
}
