//! A list that pandas or R saved means what the clean list means.

use serde_json::json;
use spectral_subset::io::*;

use crate::assert_fails;
use crate::shell::Shell;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Writer {
    Pandas,
    PandasUnnamed,
    RCsv,
    RTable,
}

const WRITERS: [Writer; 4] = [Writer::Pandas, Writer::PandasUnnamed, Writer::RCsv, Writer::RTable];

const LABELS: [[&str; 6]; 5] = [
    ["0", "1", "2", "3", "4", "5"],
    ["1", "2", "3", "4", "5", "6"],
    ["10", "20", "30", "40", "50", "60"],
    ["a", "b", "c", "x", "u", "v"],
    ["New Deer", "Ayr", "Oban", "St Abbs", "Fort William", "Elgin"],
];

/// The rows as the writer saves them. With a `step` above 1 they are what a filter left of a longer table.
fn saved(writer: Writer, separator: &str, step: usize, rows: &[Vec<&str>]) -> String {
    let is_r = matches!(writer, Writer::RCsv | Writer::RTable);
    let cell = |text: &str| match text.parse::<f64>() {
        Err(_) if is_r || text.contains(separator) => format!("\"{text}\""),
        _ => text.to_owned(),
    };
    let name = |k: usize| match writer {
        Writer::Pandas => ["one", "other", "strength"][k].to_owned(),
        Writer::PandasUnnamed => k.to_string(),
        _ if rows[0].len() == 1 => cell("x"),
        _ => cell(&format!("V{}", k + 1)),
    };
    let corner = (writer != Writer::RTable).then(|| cell(""));
    let mut lines = vec![Vec::from_iter(corner.into_iter().chain((0..rows[0].len()).map(name)))];
    for (k, row) in rows.iter().enumerate() {
        let name = if is_r { format!("\"{}\"", k * step + 1) } else { (k * step).to_string() };
        lines.push([name].into_iter().chain(row.iter().map(|text| cell(text))).collect());
    }
    lines.iter().map(|line| line.join(separator) + "\n").collect()
}

fn every_saving(rows: &[Vec<&str>]) -> Vec<String> {
    let mut texts = Vec::new();
    for writer in WRITERS {
        for separator in [",", ";", "\t", " "] {
            texts.extend([1, 2].map(|step| saved(writer, separator, step, rows)));
        }
    }
    texts
}

fn complete(labels: [&str; 6]) -> LabelledGraph {
    let pairs = (0..6).flat_map(|u| (u + 1..6).map(move |v| (u, v)));
    let rows = pairs.map(|(u, v)| format!("{},{},2\n", labels[u], labels[v]));
    let text = format!("source,target,weight\n{}", String::from_iter(rows));
    read_graph_from(text.as_bytes(), &ReadOptions::new()).unwrap()
}

fn second<'a>(text: &str, graph: &'a LabelledGraph) -> SecondFile<'a> {
    SecondFile::from_reader(text.as_bytes(), graph, &ReadOptions::new()).unwrap()
}

#[test]
fn saved_edges_and_pairs_are_the_clean_ones() {
    let lists: [&[(usize, usize)]; 6] = [
        &[(4, 5)],
        &[(4, 5), (3, 5)],
        &[(0, 1), (1, 2)],
        &[(0, 4), (3, 0)],
        &[(4, 5), (3, 5), (0, 2)],
        &[(4, 5), (3, 5), (0, 2), (1, 4), (2, 3)],
    ];
    let mut faults = Vec::new();
    for labels in LABELS {
        let graph = complete(labels);
        let name = |v: usize| graph.labels()[v].as_str();
        let sorted = |(u, v): (usize, usize)| [name(u).min(name(v)), name(u).max(name(v))];
        for (list, width) in lists.into_iter().flat_map(|list| [(list, 2), (list, 3)]) {
            let row = |&(u, v): &(usize, usize)| [labels[u], labels[v], "2"][..width].to_vec();
            let rows = Vec::from_iter(list.iter().map(row));
            let mut wanted = Vec::from_iter(rows.iter().map(|r| [r[0].min(r[1]), r[0].max(r[1])]));
            wanted.sort_unstable();
            let is_right = |pairs: Vec<(usize, usize)>| {
                let mut found = Vec::from_iter(pairs.into_iter().map(sorted));
                found.sort_unstable();
                found == wanted
            };
            let ends = |e: usize| (graph.graph().edges()[e].0, graph.graph().edges()[e].1);
            for text in every_saving(&rows) {
                let edges = second(&text, &graph).edges(Matching::SameWeights);
                if !edges.is_ok_and(|edges| is_right(edges.into_iter().map(ends).collect()))
                    || !second(&text, &graph).pairs().is_ok_and(is_right)
                {
                    faults.push(text);
                }
            }
        }
        for text in every_saving(&[vec![labels[4]], vec![labels[2]]]) {
            let pairs = second(&text, &graph).pairs();
            let named = pairs.map(|all| Vec::from_iter(all.iter().map(|p| [name(p.0), name(p.1)])));
            if named.ok() != Some(vec![[labels[4], labels[2]]]) {
                faults.push(text);
            }
        }
    }
    assert!(faults.is_empty(), "{} misread: {faults:?}", faults.len());
}

#[test]
fn a_saved_graph_is_the_clean_one() {
    let mut faults = Vec::new();
    for labels in LABELS {
        let list = [(2, 5), (3, 5), (0, 2), (1, 4), (2, 3)];
        let rows = list.map(|(u, v)| vec![labels[u], labels[v]]);
        for text in every_saving(&rows) {
            let is_right =
                read_graph_from(text.as_bytes(), &ReadOptions::new()).is_ok_and(|read| {
                    let edges = read.graph().edges();
                    let name = |v: usize| read.labels()[v].as_str();
                    let has = |row: &Vec<&str>| {
                        edges.iter().any(|e| row.contains(&name(e.0)) && row.contains(&name(e.1)))
                    };
                    edges.len() == rows.len() && rows.iter().all(has)
                });
            faults.extend((!is_right).then_some(text));
        }
    }
    assert!(faults.is_empty(), "{} misread: {faults:?}", faults.len());
}

#[test]
fn a_header_of_numbers_is_skipped_or_gets_a_note() {
    let [numbers, words] = [LABELS[0], LABELS[3]].map(complete);
    assert_eq!(second("0,1\na,b\n", &words).pairs().unwrap(), [(0, 1)]);
    let mut file = second("0,1\n4,5\n", &numbers);
    assert_eq!(file.pairs().unwrap(), [(0, 1), (4, 5)]);
    assert_eq!(file.notes(), [Note::PossibleDefaultHeader(1)]);
    let twice = ",Unnamed: 0,a,b\n0,0,4,5\n1,1,3,5\n";
    assert_eq!(second(twice, &numbers).pairs().unwrap(), [(4, 5), (3, 5)]);
    // A small matrix stays one.
    let matrix = ",0,1,2\n0,0,2,0\n1,2,0,2\n2,0,2,0\n";
    assert_eq!(second(matrix, &numbers).edges(Matching::SameWeights).unwrap(), [0, 5]);
}

#[test]
fn saved_columns_are_the_clean_ones() {
    let mut faults = Vec::new();
    for (names, members) in [
        (LABELS[3], ["u", "c"]),
        (LABELS[3], ["4", "2"]),
        (LABELS[0], ["4", "2"]),
        (LABELS[2], ["50", "30"]),
        (LABELS[4], ["Fort William", "Oban"]),
    ] {
        let names = names.map(String::from);
        for count in [1, 2] {
            for text in every_saving(&members.map(|member| vec![member])[..count]) {
                let found = read_indices(text.as_bytes(), Some(&names), &ReadOptions::new());
                faults.extend((!found.is_ok_and(|found| found == [4, 2][..count])).then_some(text));
            }
        }
    }
    assert!(faults.is_empty(), "{} misread: {faults:?}", faults.len());

    let names = ["p", "q", "r, or so", "s", "t"].map(String::from);
    let list = |text: &str| read_indices(text.as_bytes(), Some(&names), &ReadOptions::new());
    for text in ["0\ns\nt\n", "\"x\"\n\"s\"\n\"t\"\n", "name\n3\n4\n", "['s', 't']", "['s'\n 't']"]
    {
        assert_eq!(list(text).unwrap(), [3, 4], "{text}");
    }
    assert_eq!(list("['r, or so', 'p']").unwrap(), [2, 0]);
    assert_eq!(list("0\n3\n").unwrap(), [0, 3]);
    assert_eq!(list(" 4\n1 2\n").unwrap(), [4, 1, 2]);
    assert_fails(list("0\n0\n0\n1\n1\n"), &["mask"]);
    assert_fails(list("ss\nt\n"), &["line 1", "neither"]);
    assert_fails(list(",0\ns,1\nt,0\n"), &["only the column"]);
}

#[test]
fn names_in_a_table_are_guarded_and_read_back() {
    let shell = Shell::new();
    let names = ["=1+1", "a,b", "say \"\"so\"\"", "two\nlines", "#tag", "-1", "@a;b", "plain"];
    let header = names.map(|name| format!("\"{name}\"")).join(",");
    let row = |i: usize| Vec::from_iter((0..8).map(|j| if i == j { "9" } else { "1" })).join(",");
    shell.put("m.csv", &format!("{header}\n{}\n", Vec::from_iter((0..8).map(row)).join("\n")));
    for kept in [[0, 1, 2], [3, 4, 5], [0, 4, 6], [0, 3, 7]] {
        shell.put("k.txt", &format!("{kept:?}"));
        for file in ["o.csv", "o.tsv"] {
            shell.run(
                &format!("columns m.csv --header yes --count 3 --names --keep k.txt -o {file}"),
                0,
            );
            let report =
                shell.json(&format!("columns m.csv --header yes --count 3 --names --keep {file}"));
            assert_eq!(report["indices"], json!(kept));
        }
    }
    assert_eq!(shell.get("o.csv"), "'=1+1\n\"two\nlines\"\nplain\n");
    // Names without quotes or guards are read too.
    shell.put("raw.csv", "=1+1\na,b\n#tag\n");
    assert_eq!(
        shell.json("columns m.csv --header yes --count 3 --keep raw.csv")["indices"],
        json!([0, 1, 4])
    );
}

#[test]
fn rows_of_axis_values_get_a_note() {
    let axes = "nm,900,500,340,260,210\ncm-1,700,1300,1950,2600,3200\n";
    let body = "a,.6,.2,.1,.8,.4\nb,.1,.7,.3,.2,.9\nc,.5,.4,.9,.1,.3\n";
    let notes = |text: &str, options: ReadOptions| {
        let file = read_matrix_from(text.as_bytes(), &options).unwrap();
        String::from_iter(file.notes().iter().map(Note::to_string))
    };
    let text = format!("{axes}{body}");
    assert!(notes(&text, ReadOptions::new()).contains("wavelengths: 2, from line 1"));
    assert!(notes(&text, ReadOptions::new().header(true)).contains("wavelengths: 1, from line 2"));
    assert!(!notes(&text, ReadOptions::new().header(false)).contains("axis"));
    assert!(!notes(body, ReadOptions::new()).contains("axis"));
}
