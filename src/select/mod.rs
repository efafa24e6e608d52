//! Selectors, and the certificate on their results.

pub mod baselines;
mod certificate;
mod constraints;
pub(crate) mod digits;
mod fast;
mod options;
mod paper;
mod quotas;
mod reporter;
mod selector;
mod spanning;
mod start;
#[cfg(feature = "serde")]
mod stored;
mod task;
pub(crate) mod words;

pub(crate) use certificate::measure;
pub use certificate::{Certificate, Selection, measure_columns};
pub(crate) use constraints::Constraints;
pub(crate) use fast::{
    Aim, Allowance, Found, exact_from, exact_pick, exact_reach, grown, improve_for, polish, refine,
    resized, trimmed,
};
pub use fast::{Exchange, Fast};
pub use options::{Budget, Effort, Engine, Options, Progress, Stage};
pub use paper::{Fit, Paper, Step, Trace, ucs};
pub(crate) use reporter::Reporter;
pub use selector::{ColumnSelector, select_columns};
pub(crate) use selector::{Private, run, run_task};
pub use start::Start;
pub(crate) use task::Engines;
pub use task::Task;
