//! Prints the tables of `docs/performance.md` and `docs/thresholds.md`.
//!
//! `cargo bench --features io,draw,sprs --bench report -- [SECTION]...` runs the named sections, or all
//! of them. Those on published inputs need `UCS_DATA`.

#[path = "../../tests/support/fedorov.rs"]
mod fedorov;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/support/generate.rs"]
mod generate;
#[path = "../../src/bin/ucs/heap.rs"]
mod heap;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/support/oracle.rs"]
mod oracle;

mod columns;
mod dense;
mod designs;
mod fegrass;
mod graphs;
mod interpolation;
mod kinds;
mod landmarks;
mod measure;
mod quality;
mod scale;
mod solves;
mod thresholds;
mod updates;
mod weights;

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if words.first().is_some_and(|word| word == measure::CHILD) {
        return match words[1].as_str() {
            "cx" => columns::child(&words[2..]),
            "tall" => columns::tall_child(&words[2..]),
            "landmarks" => landmarks::child(&words[2..]),
            "dense" => {
                heap::keep_lean();
                dense::child(&words[2..])
            }
            _ => {
                heap::keep_lean();
                graphs::child(&words[2..])
            }
        };
    }
    let sections: [(&str, bool, fn()); 26] = [
        ("compare", true, quality::compare),
        ("efforts", true, quality::efforts),
        ("optimum", false, quality::optimum),
        ("dense", false, scale::dense),
        ("medium", true, graphs::medium),
        ("large", true, graphs::large),
        ("weights", true, weights::table),
        ("ramanujan", false, dense::quality),
        ("kernels", false, dense::cost),
        ("dense-thresholds", false, dense::thresholds),
        ("updates", false, updates::table),
        ("cores", false, scale::cores),
        ("designs", false, designs::table),
        ("networks", true, designs::networks),
        ("trees", true, graphs::trees),
        ("solves", false, solves::table),
        ("engines", false, thresholds::engines),
        ("thresholds", false, thresholds::others),
        ("cliffs", false, thresholds::cliffs),
        ("qr", false, columns::against_qr),
        ("cx", false, columns::large),
        ("tall", false, columns::tall),
        ("landmarks", false, landmarks::table),
        ("interpolation", false, interpolation::table),
        ("layout", false, scale::layout),
        ("growth", false, graphs::growth),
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
