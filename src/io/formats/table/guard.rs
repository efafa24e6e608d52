//! A label as a cell of CSV or TSV. The command compiles this file too, so it uses nothing of the crate.

use std::borrow::Cow;

/// Whether a spreadsheet would run the text as a formula once any leading apostrophes were gone.
fn needs_apostrophe(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['\t', '\r'])
        || bare.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// A label as a cell. One that could run as a formula gets an apostrophe, which reading removes.
pub fn cell(label: &str) -> Cow<'_, str> {
    let guard = if needs_apostrophe(label) { "'" } else { "" };
    if label.contains(|c: char| c.is_control() || "\",;|%".contains(c))
        || label.trim() != label
        || label == "source"
    {
        format!("\"{guard}{}\"", label.replace('"', "\"\"")).into()
    } else if guard.is_empty() {
        label.into()
    } else {
        format!("{guard}{label}").into()
    }
}

/// The label in a cell that [`cell`] wrote.
pub fn label(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_apostrophe(rest)).unwrap_or(cell)
}
