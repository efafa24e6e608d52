//! A progress bar that appears only on a terminal, and only once a run has taken a while.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use spectral_subset::{Options, Stage};

/// The bar is cleared when the options are dropped.
pub fn options(memory_limit: u64) -> Options<'static> {
    let options = Options::new().memory_limit(memory_limit);
    if !std::io::stderr().is_terminal() {
        return options;
    }
    let style = ProgressStyle::with_template("{msg:<11} [{wide_bar}] {percent:>3}% {elapsed}");
    let style =
        style.map_or_else(|_| ProgressStyle::default_bar(), |style| style.progress_chars("=> "));
    let bar = ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear);
    let due = Mutex::new(Instant::now() + Duration::from_millis(500));
    options.observe(move |progress| {
        let (mut due, now) = (due.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        if now >= *due {
            *due = now + Duration::from_millis(100);
            bar.set_position((1000.0 * progress.fraction()) as u64);
            bar.set_message(match progress.stage() {
                Stage::Exchanging => "exchanging",
                Stage::Certifying => "certifying",
                Stage::Measuring => "measuring",
                Stage::Decomposing => "decomposing",
                Stage::Weighing => "weighing",
                _ => "selecting",
            });
        }
        ControlFlow::Continue(())
    })
}
