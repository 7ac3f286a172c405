//! The docs are true: their C, C++ and C# is taken from programs that the tests run, their links lead somewhere, and
//! the source has their layers.

use std::fs::{read_dir, read_to_string};

/// The text of the files in a folder that have one of the extensions.
fn texts(folder: &str, extensions: &[&str]) -> Vec<String> {
    let paths = read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let chosen =
        paths.filter(|path| extensions.iter().any(|wanted| path.extension() == Some(wanted.as_ref())));
    chosen.map(|path| read_to_string(path).unwrap()).collect()
}

#[test]
fn snippets_come_from_the_examples() {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let (examples, mut snippets) = (squeezed(&texts("examples", &["c", "cpp", "cs"]).concat()), 0);
    for page in [texts(".", &["md"]), texts("docs", &["md"])].concat() {
        for block in page.split("```").skip(1).step_by(2) {
            if let Some(("c" | "cpp" | "csharp", code)) = block.replace('\r', "").split_once('\n') {
                assert!(examples.contains(&squeezed(code)), "no example has this:\n{code}");
                snippets += 1;
            }
        }
    }
    assert!(snippets >= 3);
}

fn sources_in(path: &std::path::Path) -> String {
    match read_dir(path) {
        Ok(entries) => entries.map(|entry| sources_in(&entry.unwrap().path())).collect(),
        Err(_) => read_to_string(path.with_extension("rs")).unwrap(),
    }
}

#[test]
fn imports_point_up_the_table_of_layers() {
    let rows = include_str!("../ARCHITECTURE.md")
        .split("## ")
        .nth(1)
        .unwrap()
        .lines()
        .filter(|line| line.starts_with("| `"));
    let order: Vec<_> =
        rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    assert_eq!(order.len() + 1, read_dir(&root).unwrap().count());
    for (place, module) in order.iter().enumerate() {
        let source = sources_in(&root.join(module));
        for later in &order[place + 1..] {
            assert!(!source.contains(&format!("crate::{later}::")), "{module} imports from {later}");
        }
    }
}

#[test]
fn links_lead_somewhere() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let anchor = |heading: &str| heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
    for (folder, page) in [".", "docs"]
        .iter()
        .flat_map(|folder| texts(folder, &["md"]).into_iter().map(move |page| (folder, page)))
    {
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains("://"))
        {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let path = root.join(folder).join(file);
            assert!(path.exists(), "{link}");
            assert!(
                place.is_empty()
                    || read_to_string(path).unwrap_or(page.clone()).lines().any(|line| anchor(line) == place),
                "{link}"
            );
        }
    }
}
