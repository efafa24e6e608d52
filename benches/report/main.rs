//! Prints the tables of `docs/performance.md`.
//!
//! `cargo bench --features io,draw --bench report -- [SECTION]...` runs the named sections, or all
//! of them. Those on published inputs need `UCS_DATA`.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/support/generate.rs"]
mod generate;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/support/oracle.rs"]
mod oracle;

mod measure;
mod quality;
mod scale;

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if words.first().is_some_and(|word| word == measure::CHILD) {
        return scale::child(&words[1..]);
    }
    let sections: [(&str, bool, fn()); 10] = [
        ("headline", true, scale::headline),
        ("compare", true, quality::compare),
        ("efforts", true, quality::efforts),
        ("optimum", false, quality::optimum),
        ("dense", false, scale::dense),
        ("kinds", false, scale::kinds),
        ("cx", false, scale::large_cx),
        ("layout", false, scale::layout),
        ("large", true, scale::large_graphs),
        ("growth", false, scale::growth),
    ];
    for (name, needs_data, run) in sections {
        if words.is_empty() || words.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            if needs_data && measure::data_folder().is_none() {
                println!("Skipped: set UCS_DATA to the folder of published inputs.");
            } else {
                run();
            }
        }
    }
}
