//! Runs the program as its users do.

mod formats;
mod habits;
mod refusals;
mod tables;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_raystab");

/// A folder to run in. In a command, `data/` stands for the sample data.
struct Desk(tempfile::TempDir);

struct Outcome {
    status: Option<i32>,
    out: String,
    errors: String,
}

impl Desk {
    fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    fn put(&self, name: &str, contents: impl AsRef<[u8]>) -> &Desk {
        std::fs::write(self.0.path().join(name), contents).unwrap();
        self
    }

    fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let data = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/data/");
        // On Linux, everything runs in a gigabyte.
        let mut command = Command::new(if cfg!(target_os = "linux") { "prlimit" } else { PROGRAM });
        command
            .args(["--as=1000000000", PROGRAM].iter().filter(|_| cfg!(target_os = "linux")))
            .env("MALLOC_ARENA_MAX", "2");
        command.args(line.split(' ').map(|word| word.replace("data/", data))).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn feed(&self, line: &str, input: &[u8]) -> Outcome {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code(), out, errors }
    }

    #[track_caller]
    fn run(&self, line: &str) -> Outcome {
        let outcome = self.feed(line, b"");
        assert_eq!(outcome.status, Some(0), "{line}: {}", outcome.errors);
        outcome
    }

    /// One column of the results.
    #[track_caller]
    fn column(&self, line: &str, name: &str) -> Vec<Value> {
        let rows = self.run(&format!("{line} --format jsonl")).out;
        rows.lines().map(|row| serde_json::from_str::<Value>(row).unwrap()[name].take()).collect()
    }

    #[track_caller]
    fn assert_refused(&self, line: &str, words: &str) {
        let Outcome { status, errors, .. } = self.feed(line, b"");
        assert!(
            status == Some(1) && errors.contains(words),
            "{line}: {status:?}, {errors:?} lacks {words:?}"
        );
    }
}

/// Group codes and values, which are set apart by spaces here.
fn dxf(blocks: &str, entities: &str) -> String {
    let pairs =
        format!("0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF");
    pairs.split_whitespace().flat_map(|word| [word, "\n"]).collect()
}

fn svg(body: &str) -> String {
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:l="http://www.w3.org/1999/xlink" viewBox="0 0 20 10">{body}</svg>"#
    )
}
