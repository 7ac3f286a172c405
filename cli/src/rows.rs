//! Rows of results, as CSV or as JSON lines.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::Value;

use crate::output::Output;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Csv,
    /// A JSON object on each line
    #[value(alias = "json")]
    Jsonl,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub struct RowOptions {
    /// The file to write, in place of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// By default, what the output's name says, or CSV
    #[arg(long)]
    format: Option<Format>,
    /// Do not put ' before CSV text that a spreadsheet would run as a formula
    #[arg(long)]
    verbatim: bool,
}

pub struct Rows {
    output: Output,
    /// For JSON, what precedes each column's value.
    keys: Option<Vec<String>>,
    guards_formulas: bool,
    line: Vec<u8>,
    column: usize,
}

fn is_formula(text: &str) -> bool {
    let is_number = || text.replacen(',', ".", 1).trim().parse::<f64>().is_ok();
    text.starts_with(['\t', '\r'])
        || (text.len() > 1 && text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number())
}

impl Rows {
    /// Of columns with one name, the later ones get a number.
    pub fn new(options: &RowOptions, names: &[&str]) -> Result<Rows> {
        let extension =
            options.output.as_ref().and_then(|path| path.extension()).map(|each| each.to_ascii_lowercase());
        let is_named_json =
            extension.is_some_and(|each| each == "json" || each == "jsonl" || each == "ndjson");
        let is_json = options.format.map_or(is_named_json, |format| format == Format::Jsonl);
        let mut distinct: Vec<String> = Vec::new();
        for name in names {
            let mut candidates =
                (1..).map(|number| if number == 1 { name.to_string() } else { format!("{name}_{number}") });
            distinct.extend(candidates.find(|each| !distinct.contains(each)));
        }
        let keys =
            is_json.then(|| distinct.iter().map(|name| format!("{}:", Value::from(&**name))).collect());
        let output = Output::new(options.output.as_deref())?;
        let mut rows = Rows { output, keys, guards_formulas: !options.verbatim, line: Vec::new(), column: 0 };
        if !is_json {
            distinct.iter().for_each(|name| rows.text(name));
            rows.end()?;
        }
        Ok(rows)
    }

    fn cell(&mut self) -> &mut Vec<u8> {
        if self.column > 0 {
            self.line.push(b',');
        }
        if let Some(keys) = &self.keys {
            self.line.extend((self.column == 0).then_some(b'{'));
            self.line.extend_from_slice(keys[self.column].as_bytes());
        }
        self.column += 1;
        &mut self.line
    }

    pub fn nothing(&mut self) {
        let nothing: &[u8] = if self.keys.is_some() { b"null" } else { b"" };
        self.cell().extend_from_slice(nothing);
    }

    pub fn count(&mut self, count: u64) {
        self.cell().extend_from_slice(itoa::Buffer::new().format(count).as_bytes());
    }

    /// With the fewest digits that give the same double.
    pub fn number(&mut self, number: f64) {
        if number.is_nan() || (number.is_infinite() && self.keys.is_some()) {
            return self.nothing();
        }
        let mut buffer = ryu::Buffer::new();
        let digits = buffer.format(number + 0.0);
        self.cell().extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
    }

    pub fn text(&mut self, text: &str) {
        let (is_json, guard) =
            (self.keys.is_some(), if self.guards_formulas && is_formula(text) { "'" } else { "" });
        let line = self.cell();
        if is_json {
            serde_json::to_writer(line, text).expect("memory takes it");
        } else if text.contains([',', '"', '\n', '\r', ';', '\t']) {
            write!(line, "\"{guard}{}\"", text.replace('"', "\"\"")).expect("memory takes it");
        } else {
            [guard, text].iter().for_each(|part| line.extend_from_slice(part.as_bytes()));
        }
    }

    pub fn value(&mut self, value: &Value) {
        match value {
            Value::Null => self.nothing(),
            Value::String(text) => self.text(text),
            _ if self.keys.is_some() => write!(self.cell(), "{value}").expect("memory takes it"),
            _ => self.text(&value.to_string()),
        }
    }

    pub fn end(&mut self) -> Result<()> {
        self.line.extend_from_slice(if self.keys.is_some() { b"}\n" } else { b"\n" });
        self.output.write(&self.line)?;
        self.line.clear();
        self.column = 0;
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.output.finish()
    }
}
