//! What each effort may spend on a graph. Each entry trades time for a smaller κ or condition number.

use crate::select::Effort;

/// Work for each vertex and edge, or on a small graph up to `small` times that while it stays under `cap`.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub each: f64,
    pub small: f64,
    pub cap: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Spending {
    /// The factor by which batches are smaller than usual, and the oscillations: on a large graph and on a small one.
    pub detail: [f64; 2],
    pub oscillations: [f64; 2],
    /// The most oscillations that follow a start.
    pub updates: usize,
    /// The work on a tree's κ and on its stretch, in packs priced or steps along a path.
    pub on_kappa: Allowance,
    pub on_stretch: Allowance,
    /// The work of exact exchange: so much, and this multiple of a `Quick` run on the exact engine.
    pub exchange: (f64, f64),
    /// The sample before new weights has this multiple of the count, or so many edges a vertex if that is more.
    pub sample: (f64, f64),
    /// The most stages of the cascade before its last, and the ratio of their surpluses.
    pub cascade: (i32, f64),
    /// The rounds of weighing on a large graph and on a small one, and the share that a sample is sure of.
    pub weighings: [usize; 2],
    pub after_sample: f64,
    /// The runs by count that a target for the condition number may try.
    pub weighed_counts: usize,
}

const DRAFT: Spending = Spending {
    detail: [1.0, 1.0],
    oscillations: [0.0, 0.0],
    sample: (2.0, 4.0),
    cascade: (0, 1.0),
    weighings: [BRIEF, BRIEF],
    after_sample: 0.0,
    ..QUICK
};

const QUICK: Spending = Spending {
    detail: [1.0, 2.0],
    oscillations: [1.0, 5.0],
    updates: 1,
    on_kappa: Allowance { each: 60.0, small: 10.0, cap: 2e7 },
    on_stretch: Allowance { each: 40.0, small: 10.0, cap: 1e7 },
    exchange: (0.0, 0.0),
    sample: (2.8, 6.0),
    cascade: (3, 1.6),
    weighings: [10, 20],
    after_sample: 0.4,
    weighed_counts: 6,
};

const STANDARD: Spending = Spending {
    detail: [2.0, 3.0],
    oscillations: [14.0, 45.0],
    updates: 12,
    on_kappa: Allowance { each: 150.0, small: 17.0, cap: 7e7 },
    on_stretch: Allowance { each: 150.0, small: 60.0, cap: 1.5e8 },
    exchange: (7e8, 0.0),
    sample: (3.0, 18.0),
    cascade: (8, 1.3),
    weighings: [40, 100],
    after_sample: 0.25,
    weighed_counts: 3,
};

const BEST: Spending = Spending {
    detail: [3.0, 4.0],
    oscillations: [80.0, 200.0],
    on_kappa: Allowance { each: 1500.0, small: 10.0, cap: 1e9 },
    on_stretch: Allowance { each: 1500.0, small: 30.0, cap: 6e8 },
    exchange: (2e9, 2.0),
    weighings: [120, 300],
    ..STANDARD
};

/// The rounds of weighing between two stages of the cascade.
pub const BRIEF: usize = 5;

impl Effort {
    pub(crate) fn spending(self) -> Spending {
        match self {
            Self::Draft => DRAFT,
            Self::Quick => QUICK,
            Self::Standard => STANDARD,
            Self::Best => BEST,
        }
    }
}
