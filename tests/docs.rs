//! The C, C++ and C# in the README and the manual is taken from programs that the tests compile and run.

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
