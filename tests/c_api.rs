//! The C ABI as C sees it: the C tests pass, and nothing that was ever in the header has changed.
#![cfg(target_os = "linux")]

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const HEADER: &str = include_str!("../include/raystab.h");

/// Cargo leaves the shared library beside the tests.
fn library() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("libraystab.so")
}

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{command:?}\n{out}{errors}");
    out
}

fn compile_and_run(source: &Path) -> String {
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(source.file_stem().unwrap());
    let target = format!("{}-unknown-linux-gnu", std::env::consts::ARCH);
    let mut compiler = cc::Build::new()
        .host(&target)
        .target(&target)
        .opt_level(1)
        .cargo_metadata(false)
        .get_compiler()
        .to_command();
    compiler.args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", &format!("-I{ROOT}/include")]);
    output_of(compiler.arg(source).arg(library()).arg("-o").arg(&program));
    output_of(&mut Command::new(program))
}

#[test]
fn c_tests_pass() {
    let paths =
        std::fs::read_dir(Path::new(ROOT).join("tests/c")).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect();
    assert!(!sources.is_empty());
    sources.iter().for_each(|source| drop(compile_and_run(source)));
}

/// The header without its comments.
fn code() -> String {
    HEADER.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect()
}

/// The declarations of functions, each on one line.
fn prototypes() -> Vec<String> {
    let code = code();
    let lines: Vec<_> =
        code.lines().filter(|line| !line.starts_with(['#', '}']) && !line.ends_with('{')).collect();
    let text = lines.join(" ").split_whitespace().collect::<Vec<_>>().join(" ");
    text.split(';')
        .filter(|text| text.contains('(') && !text.contains("(*"))
        .map(|text| text.trim().to_owned())
        .collect()
}

#[test]
fn the_library_exports_exactly_what_the_header_declares() {
    let name = |prototype: &String| prototype.split('(').next()?.rsplit([' ', '*']).next().map(str::to_owned);
    let declared: BTreeSet<_> = prototypes().iter().filter_map(name).collect();
    let symbols = output_of(
        Command::new("nm").args(["--dynamic", "--defined-only", "--format=just-symbols"]).arg(library()),
    );
    assert_eq!(symbols.lines().map(str::to_owned).collect::<BTreeSet<_>>(), declared);
    assert!(declared.iter().all(|name| name.starts_with("raystab_")));
}

/// Every constant's value, every struct's size and every field's place, as the C compiler has them.
fn layout() -> String {
    let (mut body, mut current) = (String::new(), None);
    for line in code().lines().map(str::trim) {
        let words: Vec<_> =
            line.split([' ', '*', '[', ';', '(', ')']).filter(|word| !word.is_empty()).collect();
        let (label, value) = match (&words[..], &current) {
            (["#define", name, _], _) => (name.to_string(), name.to_string()),
            (["typedef", "struct", name, "{"], _) => {
                (format!("sizeof {}", current.insert(name.to_string())), format!("sizeof({name})"))
            }
            (["}", ..], _) => {
                current = None;
                continue;
            }
            (
                ["const", "struct", _, field, ..] | ["const" | "struct", _, field, ..] | [_, field, ..],
                Some(name),
            ) => (format!("{name}: {line} at"), format!("offsetof({name}, {field})")),
            _ => continue,
        };
        writeln!(body, r#"printf("%s %llu\n", "{label}", (unsigned long long){value});"#).unwrap();
    }
    let source = Path::new(env!("CARGO_TARGET_TMPDIR")).join("layout.c");
    std::fs::write(
        &source,
        format!("#include <raystab.h>\n#include <stdio.h>\nint main(void) {{\n{body}}}\n"),
    )
    .unwrap();
    compile_and_run(&source)
}

/// `RAYSTAB_EXTEND_ABI=1` records what is new. Nothing records a change or a removal.
#[test]
fn the_abi_only_grows() {
    let path = Path::new(ROOT).join("tests/data/abi.txt");
    let (recorded, current) =
        (std::fs::read_to_string(&path).unwrap(), layout() + &prototypes().join("\n") + "\n");
    let missing = |these: &str, among: &str| {
        these.lines().filter(|line| !among.lines().any(|other| other == *line)).collect::<Vec<_>>().join("\n")
    };
    assert_eq!(
        missing(&recorded, &current),
        "",
        "these have changed or gone, which breaks released programs"
    );
    if std::env::var_os("RAYSTAB_EXTEND_ABI").is_some() {
        return std::fs::write(path, current).unwrap();
    }
    assert_eq!(
        missing(&current, &recorded),
        "",
        "record these: RAYSTAB_EXTEND_ABI=1 cargo test --test c_api"
    );
}
