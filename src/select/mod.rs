//! Selectors, and the certificate on their results.

pub mod baselines;
mod certificate;
mod fast;
mod options;
mod paper;
mod selector;
mod task;

pub(crate) use certificate::measure;
pub use certificate::{Certificate, Selection, measure_columns};
pub(crate) use fast::Found;
pub use fast::{Exchange, Fast};
pub use options::{Budget, Effort, Options, Progress, Stage};
pub use paper::{Fit, Paper, Step, Trace, ucs};
pub use selector::ColumnSelector;
pub(crate) use selector::run;
pub use task::Task;
pub(crate) use task::checked_mask;
