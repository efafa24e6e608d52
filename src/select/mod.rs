//! Selectors, and the certificate on their results.

pub mod baselines;
mod certificate;
mod exchange;
mod fast;
mod found;
mod greedy;
mod options;
mod paper;
mod picks;
mod search;
mod selector;
mod spectrum;
mod task;
mod walk;

pub(crate) use certificate::measure;
pub use certificate::{Certificate, Selection, measure_columns};
pub use fast::{Exchange, Fast};
pub(crate) use found::Found;
pub use options::{Budget, Effort, Options, Progress, Stage};
pub use paper::{Fit, Paper, Step, Trace, ucs};
pub use selector::ColumnSelector;
pub(crate) use selector::run;
pub use task::Task;
pub(crate) use task::checked_mask;
