//! The `ucs` command, as scripts use it.

use std::fs;
use std::process::Stdio;

use crate::shell::Shell;

#[test]
fn sparsify_prints_edges_and_check_agrees_in_every_format() {
    let shell = Shell::new();
    let (edges, summary) = shell.run("sparsify g.txt --edges 400", 0);
    assert_eq!(edges.lines().filter(|line| line.split(' ').count() == 2).count(), 400);
    assert!(summary.contains("certified") && summary.contains("theorem"));
    for name in ["h.txt", "h.csv", "h.mtx.gz"] {
        let made = shell.json(&format!("sparsify g.txt --edges 400 -o {name}"));
        let checked = shell.json(&format!("check g.txt {name}"));
        for key in ["selected", "lambda_min", "kappa", "vertices", "edges", "components"] {
            assert!(made[key].is_number() && made[key] == checked[key], "{key}");
        }
        assert!(made["guaranteed_kappa"].is_number() && checked["guaranteed_kappa"].is_null());
    }
    assert_eq!(shell.get("h.txt"), edges);
}

#[test]
fn budgets_methods_and_constraints() {
    let shell = Shell::new();
    assert_eq!(shell.json("sparsify k4.txt --fraction 0.5")["selected"], 3);
    assert!(
        shell.json("sparsify g.txt --kappa 5 --effort quick")["kappa"].as_f64().unwrap() <= 5.0
    );
    for method in
        ["fast", "paper", "paper-first-fit", "dual-set", "greedy-removal", "volume-sampling"]
    {
        assert_eq!(
            shell.json(&format!("sparsify k4.txt --edges 4 --method {method}"))["selected"],
            4
        );
    }
    shell.put("keep.txt", "b a\n");
    shell.put("forbid.txt", "c d\n");
    for command in ["sparsify k4.txt --edges 4", "tree k4.txt"] {
        let (edges, _) = shell.run(&format!("{command} --keep keep.txt --forbid forbid.txt"), 0);
        assert!(edges.contains("a b 1\n") && !edges.contains("c d"));
    }
    assert!(shell.json("check k4.txt keep.txt")["kappa"].is_null());
}

#[test]
fn tree_columns_and_bound() {
    let shell = Shell::new();
    let tree = shell.json("tree k4.txt --svg t.svg --layout whole");
    assert!(tree["selected"] == 3 && tree["total_stretch"].as_f64() > tree["kappa"].as_f64());
    assert_eq!(shell.get("t.svg").matches("<line").count(), 6);
    assert_eq!(shell.json("tree k4.txt --method paper")["selected"], 3);

    shell.put("m.csv", "0,3,0,1\n0,0,2,1\n");
    shell.put("keep.txt", "3\n");
    assert_eq!(shell.run("columns m.csv --count 2", 0).0, "1\n2\n");
    assert_eq!(shell.json("columns m.csv --count 1 --rank 1 --keep keep.txt")["indices"][0], 3);
    assert!(shell.run("columns m.csv --count 3 --rank 3", 1).1.contains("numerical rank 2"));

    let bound = shell.json("bound --rank 492 --columns 1145 --count 738");
    approx::assert_relative_eq!(
        bound["lambda_min"].as_f64().unwrap(),
        0.027376713789,
        max_relative = 1e-9
    );
}

#[test]
fn failures_have_their_status_and_leave_the_output_alone() {
    let shell = Shell::new();
    shell.put("out.txt", "precious");
    shell.put("cut.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n");
    for (line, status, cause) in [
        ("sparsify k4.txt --edges 2", 1, "from 3 to 6"),
        ("sparsify absent.txt --edges 2", 1, "absent.txt"),
        ("sparsify cut.mtx --edges 2", 1, "cut short"),
        ("sparsify g.txt --edges 400 --memory-limit 500K", 1, "--memory-limit"),
        ("sparsify k4.txt", 2, "--edges"),
        ("sparsify k4.txt --edges 3 --kappa 2", 2, "cannot be used"),
        ("tree k4.txt --method dual-set", 2, "--method"),
    ] {
        let (out, err) = shell.run(&format!("{line} -o out.txt"), status);
        assert!(out.is_empty() && err.contains(cause), "{line}: {err}");
        assert_eq!(shell.get("out.txt"), "precious");
    }
}

#[test]
fn a_closed_pipe_is_not_a_failure() {
    let shell = Shell::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let input = fs::File::open(shell.0.path().join("g.txt")).unwrap();
    let mut command = shell.command("sparsify - --edges 400");
    command.stdin(input).stdout(writer.try_clone().unwrap()).stderr(Stdio::from(writer));
    assert_eq!(command.status().unwrap().code(), Some(0));
}

#[test]
fn engines_proofs_objectives_and_resistances() {
    let shell = Shell::new();
    assert_eq!(shell.json("sparsify g.txt --edges 400 --engine sketch -o h.txt")["proof"], "exact");
    for command in ["sparsify g.txt --edges 400", "tree g.txt", "check g.txt h.txt"] {
        assert_eq!(shell.json(&format!("{command} --proof randomized"))["proof"], "randomised");
    }
    assert!(shell.run("tree k4.txt --proof randomised", 0).1.contains("randomised"));
    shell.run("sparsify k4.txt --edges 4 --engine sketch --method paper", 2);
    let stretch = |objective: &str| {
        shell.json(&format!("tree g.txt --objective {objective}"))["total_stretch"].as_f64()
    };
    assert!(stretch("stretch") < stretch("kappa"));

    shell.put("path.txt", "a b 2\nb \"c d\" 4\n");
    assert_eq!(shell.run("resistances path.txt", 0).0, "a b 0.5 1\nb \"c d\" 0.25 1\n");
    assert_eq!(shell.json("resistances path.txt -o r.csv")["exact"], true);
    assert_eq!(shell.get("r.csv"), "source,target,resistance,leverage\na,b,0.5,1\nb,c d,0.25,1\n");
    assert_eq!(shell.json("resistances k4.txt --engine sketch --tolerance 0.1")["tolerance"], 0.1);
}

#[test]
fn rows_names_tolerances_quotas_and_factors() {
    let shell = Shell::new();
    shell.put("m.csv", "site,depth,heat,salt\nnorth,1000,0.1,3\nsouth,2000,0.2,1\neast,3000,0.3,2\nwest,4100,0.4,9\n");
    shell.put("keep.txt", "heat\n");
    shell.put("quota.txt", "0: depth\n");
    assert_eq!(
        shell.run("columns m.csv --count 2 --names --ranked --forbid keep.txt", 0).0,
        "depth\nsalt\n"
    );
    assert_eq!(shell.json("columns m.csv --count 1 --keep keep.txt")["names"][0], "heat");
    assert_eq!(shell.run("columns m.csv --count 2 --quota quota.txt", 0).0, "1\n2\n");
    assert_eq!(shell.json("columns m.csv --tolerance 0.05")["selected"], 1);
    assert_eq!(shell.json("columns m.csv --tolerance 0.05 --standardize")["selected"], 2);
    assert_eq!(shell.json("columns m.csv --count 1 --ignore depth,salt")["columns"], 1);
    shell.run("columns m.csv --tolerance 0.1 --count 1", 2);

    let rows = shell.json("rows m.csv --count 3 --factors out");
    assert!(
        rows["rows"] == 4 && rows["columns"] == 3 && rows["names"].as_array().unwrap().len() == 3
    );
    let load = |name: &str| {
        spectral_subset::io::read_matrix(shell.0.path().join(name), &Default::default())
            .unwrap()
            .into_matrix()
    };
    assert!(
        crate::oracle::norm(&(load("out/X.npy").dot(&load("out/R.npy")) - load("m.csv"))) < 1e-8
    );

    let low_rank = crate::generate::gaussian(30, 3, 1).dot(&crate::generate::gaussian(3, 40, 2));
    let bytes: Vec<u8> = low_rank.iter().flat_map(|&x| (x as f32).to_le_bytes()).collect();
    fs::write(
        shell.0.path().join("single.npy"),
        crate::reading::npy("<f4", "False", "(30, 40)", &bytes),
    )
    .unwrap();
    assert_eq!(shell.json("columns single.npy --count 20")["rank"], 3);
    assert!(shell.run("columns single.npy --count 2 --names", 1).1.contains("no header"));
}

#[cfg(target_os = "linux")]
#[test]
fn streams_are_written_in_place_and_dangling_links_are_followed() {
    use std::os::unix::fs::symlink;
    let shell = Shell::new();
    let (edges, at) = (shell.run("tree k4.txt", 0).0, |name: &str| shell.0.path().join(name));
    symlink("/proc/self/fd/1", at("out")).unwrap();
    shell.put("log", "earlier\n");
    let log = fs::OpenOptions::new().append(true).open(at("log")).unwrap();
    assert!(
        shell
            .command("tree k4.txt -o out")
            .stdout(log)
            .stderr(Stdio::null())
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(shell.get("log"), format!("earlier\n{edges}"));
    assert_eq!(shell.run("tree k4.txt -o out", 0).0, edges);
    assert_eq!(shell.run("tree k4.txt -o -", 0).0, edges);
    assert!(shell.run("tree k4.txt -o h.txt --svg -", 0).0.contains("<svg"));

    symlink("new.txt", at("dangling")).unwrap();
    shell.run("tree k4.txt -o dangling", 0);
    assert!(
        shell.get("new.txt") == edges
            && at("dangling").is_symlink()
            && at("out").is_symlink()
            && !at("-").exists()
    );
    let mut piped = shell.command("check k4.txt -");
    assert!(piped.stdin(fs::File::open(at("new.txt")).unwrap()).output().unwrap().status.success());

    // A full device passes the check and fails only when the picture is written.
    let (out, err) = shell.run("tree k4.txt --svg /dev/full", 1);
    assert!(out == edges && err.contains("/dev/full"));
}

#[test]
fn outputs_are_checked_before_the_input_is_read() {
    let shell = Shell::new();
    for line in [
        "tree absent.txt -o no/h.txt",
        "tree absent.txt --svg no/h.svg",
        "rows absent.csv --count 1 -o no/h.txt",
        "resistances absent.txt -o .",
    ] {
        assert!(shell.run(line, 1).1.contains("folder"), "{line}");
    }
    shell.run("check - -", 2);
    shell.run("tree k4.txt --svg -", 2);
    assert!(shell.run("sparsify k4.txt --edges 2", 1).1.contains("spanning forest"));
    let help = shell.run("sparsify --help", 0).0;
    assert!(
        help.find("--edges <L>\n") < help.find("Reading:")
            && help.find("--engine") < help.find("Reading:")
    );
}

#[test]
fn a_list_of_names_may_be_in_the_code_page_of_its_matrix_or_in_utf_8() {
    let shell = Shell::new();
    fs::write(shell.0.path().join("m.csv"), b"mass,gr\xf6\xdfe\n9,1\n8,0.5\n").unwrap();
    for list in [&b"gr\xf6\xdfe\n"[..], "größe\n".as_bytes()] {
        fs::write(shell.0.path().join("keep.txt"), list).unwrap();
        assert_eq!(
            shell.run("columns m.csv --count 1 --keep keep.txt --encoding latin-1", 0).0,
            "1\n"
        );
    }
}

#[test]
fn a_picture_takes_the_users_own_positions() {
    let shell = Shell::new();
    shell.put("at.csv", "name,lon,lat\nd,10,54\na,10,50\nb,14,50\nc,14,54\n");
    shell.run("tree k4.txt --positions at.csv --svg p.svg", 0);
    let svg = shell.get("p.svg");
    let dot =
        |label: &str| svg.lines().find(|line| line.contains(&format!("<title>{label}<"))).unwrap();
    assert!(
        dot("a").contains(r#"cx="54.0" cy="755.0""#)
            && dot("c").contains(r#"cx="746.0" cy="63.0""#)
    );
    shell.run("tree k4.txt --positions at.csv", 2);
}

#[test]
fn a_ranked_selection_lists_the_error_of_each_prefix() {
    let shell = Shell::new();
    shell.put("t.csv", "a,b,c\n0,4,0\n3,0,0\n0,0,0\n");
    for (flags, first) in
        [("", 0.6), (" --target t.csv", 0.6), (" --scale --noise 1e-9", 0.5_f64.sqrt())]
    {
        let found = shell.json(&format!("columns t.csv --count 2 --ranked{flags}"));
        let errors = [0, 1].map(|k| found["errors"][k].as_f64().unwrap());
        assert!((errors[0] - first).abs() < 1e-8 && errors[1] < 1e-8, "{found}");
    }
}

#[test]
fn a_criterion_makes_the_subgraph_strong_in_itself() {
    let shell = Shell::new();
    shell.put("k4.txt", "a b\na c\na d\nb c\nb d\nc d\n");
    // Of the subgraphs of K₄ with four edges, the cycle has the eigenvalues 2, 2 and 4, and any other 1, 3 and 4.
    for (criterion, value) in [("d", 16_f64.cbrt()), ("a", 2.4), ("E", 2.0)] {
        let found = shell.json(&format!("sparsify k4.txt --fraction 0.67 --criterion {criterion}"));
        assert!((found["value"].as_f64().unwrap() - value).abs() < 1e-6, "{found}");
        assert!((0.7..1.0).contains(&found["efficiency"].as_f64().unwrap()), "{found}");
        assert!(found["selected"] == 4 && found["kappa"].is_number());
    }
    for flags in ["--kappa 3", "--edges 4 --reweight", "--edges 4 --method paper", "--fraction 2"] {
        assert!(
            shell
                .run(&format!("sparsify k4.txt --criterion e {flags}"), 2)
                .1
                .contains("--criterion")
        );
    }
}
