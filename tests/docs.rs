//! The docs are true: their C, C++ and C# is taken from programs that the tests run, their links lead somewhere, and
//! the source has their layers.

use std::fs::{read_dir, read_to_string};
use std::path::{Path, PathBuf};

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

/// Each Rust file under a folder of `src`, with its text.
fn sources_in(path: &Path) -> Vec<(PathBuf, String)> {
    match read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![(path.into(), read_to_string(path).unwrap())],
    }
}

fn source_root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The names that follow a prefix such as `crate::` in code. Comments may link to anything.
fn names_after<'a>(prefix: &'a str, source: &'a str) -> impl Iterator<Item = &'a str> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    code.flat_map(move |line| line.split(prefix).skip(1))
        .map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap())
}

const ARCHITECTURE: &str = include_str!("../ARCHITECTURE.md");

#[test]
fn imports_point_up_the_table_of_layers() {
    let table = ARCHITECTURE.split("| Module of `src`").nth(1).unwrap().lines().skip(2);
    let rows = table.take_while(|line| line.starts_with("| `"));
    let order: Vec<_> =
        rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    assert_eq!(order.len() + 1, read_dir(source_root()).unwrap().count());
    for (place, module) in order.iter().enumerate() {
        for (path, source) in sources_in(&source_root().join(module)) {
            // A name that is no module at all is imported through lib.rs, which itself defines only the version.
            for name in names_after("crate::", &source).filter(|&name| name != "VERSION") {
                assert!(order[..=place].contains(&name), "{} imports crate::{name}", path.display());
            }
        }
    }
}

#[test]
fn no_two_files_import_each_other() {
    let sources = sources_in(&source_root());
    let imports = |source: &str, path: &Path| {
        names_after("super::", source).any(|name| path.file_stem() == Some(name.as_ref()))
    };
    for (first, first_source) in &sources {
        for (second, second_source) in sources.iter().filter(|(path, _)| path.parent() == first.parent()) {
            let is_mutual = imports(first_source, second) && imports(second_source, first);
            assert!(!is_mutual, "{} and {} import each other", first.display(), second.display());
        }
    }
}

#[test]
fn the_architecture_names_files_that_exist() {
    let files: Vec<_> =
        ARCHITECTURE.split('`').filter(|name| name.ends_with(".rs") && !name.contains(' ')).collect();
    assert!(files.len() > 10);
    for file in files {
        assert!(source_root().join(file).exists() || source_root().join("..").join(file).exists(), "{file}");
    }
}

#[test]
fn links_lead_somewhere() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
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
