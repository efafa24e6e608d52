//! Formats that are not read. Each is refused by its name, with a way to convert it.

use std::collections::HashSet;

use crate::io::bytes::number::looks_numeric;
use crate::io::bytes::source::{PREAMBLE, data_lines, lines};
use crate::io::error::{Result, at_line, invalid};
use crate::io::formats::own_list::is_as_written;

/// Where a signature stands, what it is, the format's name and the cure.
const SIGNATURES: [(usize, &[u8], &str, &str); 14] = [
    (0, b"\xfd7zXZ\0", "an xz file", "unpack it with `xz -d`"),
    (4, b"1AY&SY", "a bzip2 file", "unpack it with `bzip2 -d`"),
    (0, b"\x28\xb5\x2f\xfd", "a Zstandard file", "unpack it with `zstd -d`"),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "unpack it with `7z x`"),
    (257, b"ustar\0", "a tar archive", "unpack it with `tar xf`"),
    (257, b"ustar  \0", "a tar archive", "unpack it with `tar xf`"),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
    (0, b"MATLAB 5.0 MAT-file", "a MATLAB file", MATLAB),
    (0, b"MATLAB 7.3 MAT-file", "a MATLAB file", MATLAB),
    (0, b"\x89HDF\r\n", "an HDF5 file", "load it with h5py and save the array with numpy.save"),
    (0, b"PAR1\x15", "a Parquet file", "convert it with pandas.read_parquet(...).to_csv(...)"),
    (0, b"RDX3\nX", "an R data file", "save it with write.csv"),
    (0, b"X\n\0\0\0", "an R data file", "save it with write.csv"),
    (
        0,
        b"version https://git-lfs",
        "a Git LFS pointer, and not the data",
        "fetch that with `git lfs pull`",
    ),
];
const MATLAB: &str = "convert it with scipy.io.loadmat and scipy.io.mmwrite, or with writematrix";

/// Fails if the first bytes are those of a format that is not read.
pub fn refuse_bytes(bytes: &[u8]) -> Result<()> {
    let holds = |part: &[u8]| {
        bytes[..bytes.len().min(1 << 16)].windows(part.len()).any(|window| window == part)
    };
    let found = match bytes {
        [b'P', b'K', 3, 4, ..]
            if holds(b"[Content_Types].xml")
                || holds(b"xl/")
                || holds(b"opendocument.spreadsheet") =>
        {
            Some(("an Excel or OpenDocument workbook", "save the sheet as CSV"))
        }
        [b'P', b'K', 3 | 5, 4 | 6, ..] => Some(("a zip archive", "unpack it with `unzip`")),
        [0x80, 2..=5, ..] => Some(("a Python pickle", "load it and save it as CSV or .npy")),
        // Version 4 of MATLAB's format starts with five small integers.
        [_, _, 0, 0, _, _, _, 0, _, _, _, 0, 0 | 1, 0, 0, 0, 1..=64, 0, 0, 0, b'A'..=b'z', ..] => {
            Some(("a MATLAB file", MATLAB))
        }
        _ => SIGNATURES
            .iter()
            .find(|sign| bytes.get(sign.0..).is_some_and(|rest| rest.starts_with(sign.1)))
            .map(|sign| (sign.2, sign.3)),
    };
    found.map_or(Ok(()), |(name, cure)| invalid(format!("this is {name}: {cure}")))
}

/// Fails if the text is a graph in a format that is not read. `extension` is in lower case.
pub fn refuse_graph(text: &str, extension: &str) -> Result<()> {
    let top: Vec<(usize, &str)> = data_lines(text).take(PREAMBLE).collect();
    let Some(&(line, first)) = top.first() else { return Ok(()) };
    let starts = |starts: &[&str]| starts.iter().any(|start| first.starts_with(start));
    let words: Vec<String> = top
        .iter()
        .flat_map(|(_, line)| line.split_whitespace().take(8))
        .map(str::to_lowercase)
        .collect();
    let has = |word: &str| words.iter().any(|other| other == word);
    let is_xml = starts(&["<?xml", "<gexf"]);
    let networkx = |reader: &str| {
        format!(
            "convert it with networkx.to_pandas_edgelist(networkx.{reader}(FILE)).to_csv(OUT, index=False)"
        )
    };
    let is_sif = extension == "sif" && is_sif(&top);
    let (name, cure) = if is_xml && text.contains("<gexf") {
        ("GEXF", networkx("read_gexf"))
    } else if is_xml {
        ("XML", "export a list of edges".into())
    } else if starts(&["{", "["]) {
        ("JSON", "export a list of edges".into())
    } else if words.windows(2).any(|pair| pair[0] == "graph" && pair[1].starts_with('['))
        && !first.ends_with('{')
        || words.iter().any(|word| word.starts_with("graph["))
    {
        ("GML", networkx("read_gml"))
    } else if is_dot(&top) {
        ("DOT", networkx("nx_pydot.read_dot"))
    } else if has("*vertices") || has("*edges") || has("*arcs") {
        ("Pajek", networkx("read_pajek"))
    } else if is_sif {
        ("SIF", "if each line has one target, pass --format plain --fields 1,3".into())
    } else if words.iter().any(|word| word.starts_with("edge_weight_type")) {
        ("TSPLIB", "convert it with networkx.to_pandas_edgelist(tsplib95.load(FILE).get_graph()).to_csv(OUT, index=False)".into())
    } else if is_alignment(&top) {
        ("a PHYLIP alignment", "compute its distances, as with dnadist or protdist".into())
    } else if is_lgl(text, extension == "lgl") {
        ("LGL", "convert it with igraph.Graph.Read_Lgl(FILE).write_ncol(OUT)".into())
    } else if extension.contains("adjlist") || is_adjacency_list(text, &top) {
        ("an adjacency list", networkx("read_adjlist"))
    } else {
        return Ok(());
    };
    // A list that we wrote may have any labels and any extension. It has a marker only before these.
    let is_named = is_sif || (extension.starts_with("phy") && is_alignment(&top));
    if !(is_xml || is_named || starts(&["{", "[", "graph [", "graph {", "*Vertices", "*vertices"]))
        && is_as_written(text)
    {
        return Ok(());
    }
    at_line(
        line,
        format!(
            "this looks like {name}, which is not read: {cure}. Only if each line is one edge, pass --format plain"
        ),
    )
}

/// Below any comments, DOT opens a graph with a brace.
fn is_dot(top: &[(usize, &str)]) -> bool {
    let is_comment = |line: &&str| ["/*", "*", "//"].iter().any(|mark| line.starts_with(mark));
    let lines = top.iter().map(|&(_, line)| line).skip_while(is_comment);
    let words = Vec::from_iter(lines.flat_map(str::split_whitespace).take(4));
    let opens =
        |word: &&str| ["graph", "digraph", "strict"].iter().any(|start| word.starts_with(start));
    words.first().is_some_and(opens) && words.iter().any(|word| word.ends_with('{'))
}

/// In SIF the second word of a line is the kind of an interaction, and never a vertex.
fn is_sif(top: &[(usize, &str)]) -> bool {
    let rows =
        Vec::from_iter(top.iter().map(|(_, line)| Vec::from_iter(line.split_whitespace().take(3))));
    let is_kind = |word: &str| ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"].contains(&word);
    let links = || rows.iter().filter(|row| row.len() > 1);
    links().count() > 0
        && links().all(|row| row.len() == 3 && (is_kind(row[1]) || !looks_numeric(row[2])))
}

/// The counts of sequences and of sites, and then a name and letters on each line.
fn is_alignment(top: &[(usize, &str)]) -> bool {
    let counts = Vec::from_iter(top[0].1.split_whitespace().take(3).map(str::parse::<usize>));
    let [Ok(sequences @ 2..), Ok(sites @ 4..)] = counts[..] else { return false };
    let is_sequence = |&(_, line): &(usize, &str)| {
        let letters = line.split_whitespace().skip(1).flat_map(str::chars);
        letters.clone().all(|c| c.is_ascii_uppercase() || "-?*.".contains(c))
            && letters.count() >= sites.min(40)
    };
    top.len() > 2 && top[1..].iter().take(sequences).all(is_sequence)
}

/// LGL names a vertex in what looks like a comment, and lists its neighbours below.
fn is_lgl(text: &str, is_named: bool) -> bool {
    let top: Vec<&str> = lines(text)
        .map(|(_, line)| line)
        .filter(|line| !line.is_empty())
        .take(8 * PREAMBLE)
        .collect();
    let heads: Vec<&str> = top.iter().filter_map(|line| line.strip_prefix("# ")).collect();
    let rows = || {
        top.iter()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.split_whitespace().collect::<Vec<_>>())
    };
    let fits = top.first().is_some_and(|line| line.starts_with("# "))
        && heads.iter().all(|head| !head.contains(' '))
        && rows().all(|row| row.len() == 1 || (row.len() == 2 && looks_numeric(row[1])));
    fits && (is_named
        || rows().all(|row| row.len() == 1 && !row[0].contains([',', ';']))
        || (heads.len() > 1 && rows().any(|row| heads.contains(&row[0]))))
}

/// Each vertex starts one line, with any number of neighbours after it.
fn is_adjacency_list(text: &str, top: &[(usize, &str)]) -> bool {
    // The first line may give sizes or names.
    let widths = || top.iter().skip(1).map(|(_, line)| line.split_whitespace().count());
    if widths().max() < Some(3)
        || widths().min() == widths().max()
        || text.contains(['"', '{', ',', ';'])
    {
        return false;
    }
    let mut firsts = HashSet::new();
    let rows = || {
        data_lines(text)
            .map(|(_, line)| line.split_whitespace().map(|word| word.trim_end_matches(':')))
    };
    rows().all(|mut row| firsts.insert(row.next()))
        && rows().flatten().all(|word| firsts.contains(&Some(word)))
}
