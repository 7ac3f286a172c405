//! What a good command does, whatever it computes.

use std::io::Read;

use serde_json::json;

use crate::Desk;

#[test]
fn the_manual_and_the_help_show_what_works() {
    let desk = Desk::new();
    let manual =
        include_str!("../../../docs/cli.md").lines().filter_map(|line| line.strip_prefix("raystab "));
    let lines: Vec<_> = manual.map(|line| line.split('#').next().unwrap().trim()).collect();
    for name in ["plan.svg", "rays.csv", "bracket.obj", "countries.geojson", "cities.csv"] {
        desk.put(
            name,
            std::fs::read(format!("{}/../examples/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap(),
        );
    }
    assert!(lines.len() >= 4 && lines.iter().all(|line| desk.run(line).errors.is_empty()));
    for command in ["help", "cast --help", "locate --help", "view --help", "bench --help"] {
        assert!(desk.run(command).out.contains("Examples:\n  raystab "));
    }
    assert_eq!(desk.feed("cast plan.svg", b"").status, Some(2));
}

#[test]
fn a_failure_leaves_the_old_output_and_nothing_else() {
    let desk = Desk::new();
    desk.put("hits.csv", "old")
        .put("rays.csv", format!("ox,oy,dx,dy\n{}1,1,x,0\n", "1,1,1,0\n".repeat(10_000)));
    desk.assert_refused("cast data/plan.svg rays.csv -o hits.csv --picture rays.png", "rays.csv: line 10002");
    assert_eq!((desk.get("hits.csv"), desk.0.path().read_dir().unwrap().count()), (b"old".into(), 2));
    desk.assert_refused("view data/plan.svg -o nowhere/a.svg", "cannot write nowhere/a.svg");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let desk = Desk::new();
    let mut child = desk
        .put("rays.csv", format!("ox,oy,dx,dy\n{}", "1,1,1,0\n".repeat(50_000)))
        .command("cast data/plan.svg rays.csv")
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn names_stay_text() {
    let (desk, name) = (Desk::new(), "=1+\"</title><script>&,\n\u{1b}");
    let square = json!({"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]]});
    desk.put(
        "a.json",
        json!({"type": "Feature", "properties": {"name": name}, "geometry": square}).to_string(),
    )
    .put("a.csv", "@x,y,note\n1,1,-5\n");
    assert_eq!(desk.column("locate a.json a.csv -p name", "region"), [name]);
    for (option, guard) in [("", "'"), (" --verbatim", "")] {
        let table = desk.run(&format!("locate a.json a.csv -p name{option}")).out;
        let rows: Vec<_> = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(table.as_bytes())
            .into_records()
            .map(Result::unwrap)
            .collect();
        assert_eq!(
            (&rows[0][0], &rows[1][2], &rows[1][3]),
            (&*format!("{guard}@x"), "-5", &*format!("{guard}{name}"))
        );
    }
    let picture = desk.run("view a.json").out;
    let document = roxmltree::Document::parse(&picture).unwrap();
    assert_eq!(
        document.descendants().find(|node| node.has_tag_name("title")).unwrap().text(),
        Some("=1+\"</title><script>&,")
    );
}
