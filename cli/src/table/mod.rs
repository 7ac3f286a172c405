//! Tables as people save them, read a row at a time. The start of a file decides how all of it is read.

mod columns;
mod layout;
mod number;
mod stream;

use std::borrow::Cow;
use std::io::{Chain, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use csv::ByteRecord;
use encoding_rs::Encoding;

pub use columns::Wanted;
use layout::Layout;
use number::{Mark, Numbers};
use stream::Stream;

use crate::text::{guess_code_page, name_of, open, warn};

/// The bytes that decide the layout.
const HEAD: u64 = 1 << 16;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Reading the table")]
pub struct TableOptions {
    /// The columns of the coordinates, in order, by name or by number from 1
    #[arg(long, value_delimiter = ',', value_name = "A,B,...")]
    columns: Vec<String>,
    /// The decimal mark, where the numbers do not tell
    #[arg(long)]
    decimal: Option<Mark>,
    /// A code page such as windows-1251, where the guess is wrong
    #[arg(long, value_parser = encoding_named)]
    encoding: Option<&'static Encoding>,
}

fn encoding_named(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).context("no such encoding")
}

#[derive(Default)]
pub struct Row {
    cells: ByteRecord,
    pub line: u64,
    /// Those of the chosen columns; NaN for a blank.
    pub numbers: [f64; 8],
}

pub struct Table {
    pub file: String,
    pub layout: Layout,
    reader: csv::Reader<Chain<Cursor<Vec<u8>>, Stream>>,
    size: Option<u64>,
    numbers: Numbers,
    code_page: Option<&'static Encoding>,
}

impl Table {
    pub fn open(path: &Path, wanted: Wanted, options: &TableOptions) -> Result<Table> {
        let mut table =
            Table::new(name_of(path), open(path)?, wanted, options).with_context(|| name_of(path))?;
        table.size = path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
        Ok(table)
    }

    pub fn new(file: String, source: Box<dyn Read>, wanted: Wanted, options: &TableOptions) -> Result<Table> {
        let (mut stream, mut head) = (Stream::new(source, options.encoding)?, Vec::new());
        stream.by_ref().take(HEAD).read_to_end(&mut head)?;
        let whole_lines = &head[..head.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)];
        let code_page = str::from_utf8(whole_lines).is_err().then(|| guess(&file, whole_lines));
        let start =
            code_page.map_or_else(|| String::from_utf8_lossy(whole_lines), |page| page.decode(whole_lines).0);
        let (layout, samples) = Layout::find(&start, wanted, &options.columns)?;
        if let Some(doubt) = &layout.doubt {
            warn(&file, doubt);
        }
        let numbers = Numbers::new(&file, options.decimal, layout.delimiter, &samples);
        let reader = layout::reader(layout.delimiter).from_reader(Cursor::new(head).chain(stream));
        Ok(Table { file, layout, reader, size: None, numbers, code_page })
    }

    /// The share of the file that has been read.
    pub fn done(&self) -> Option<f64> {
        self.size.map(|size| self.reader.position().byte() as f64 / size as f64)
    }

    /// Fills as many of the rows as there are left, and returns them.
    pub fn read<'a>(&mut self, rows: &'a mut [Row]) -> Result<&'a [Row]> {
        let mut count = 0;
        while count < rows.len() && self.next(&mut rows[count])? {
            count += 1;
        }
        Ok(&rows[..count])
    }

    fn next(&mut self, row: &mut Row) -> Result<bool> {
        while self.reader.read_byte_record(&mut row.cells).with_context(|| self.file.clone())? {
            row.line = self.reader.position().line() - 1;
            if self.layout.delimiter == b' ' {
                row.cells = row.cells.iter().filter(|cell| !cell.is_empty()).collect();
            }
            if row.line <= self.layout.header_line || row.cells.as_slice().trim_ascii().is_empty() {
                continue;
            }
            if let Some(what) = self.remark_in(row) {
                warn(&self.place_of(row), format_args!("skipped a row of {what}"));
                continue;
            }
            match self.parse(row) {
                Ok(()) => return Ok(true),
                Err(_) if self.is_aside(row) => {}
                Err(error) => return Err(error.context(self.place_of(row))),
            }
        }
        Ok(false)
    }

    pub fn place_of(&self, row: &Row) -> String {
        format!("{}: line {}", self.file, row.line)
    }

    /// Whether a row that looks like data gives the units under the header, or totals.
    fn remark_in(&self, row: &Row) -> Option<&'static str> {
        let (first, is_under_header) = (row.cells[0].trim_ascii(), row.line == self.layout.header_line + 1);
        let is_unit = |cell: &[u8]| cell.len() <= 10 && !cell.iter().any(u8::is_ascii_digit);
        let is_filled = |&column: &usize| row.cells.get(column).is_some_and(|cell| !cell.is_empty());
        if is_under_header
            && row.cells.iter().all(is_unit)
            && self.layout.chosen.iter().all(is_filled)
            && (self.layout.chosen.contains(&0) || !first.first().is_some_and(u8::is_ascii_uppercase))
        {
            return Some("units");
        }
        ["total", "totals", "sum", "grand total"]
            .iter()
            .any(|word| first.eq_ignore_ascii_case(word.as_bytes()))
            .then_some("totals")
    }

    /// Whether a row is a comment, the fence of a code block, or the header again.
    fn is_aside(&self, row: &Row) -> bool {
        let is_name = |&column: &usize| self.text(row, column).trim() == self.layout.names[column];
        let is_comment = row.cells[0].starts_with(b"#") && !row.cells[0].ends_with(b"!");
        is_comment || row.cells[0].starts_with(b"```") || self.layout.chosen.iter().all(is_name)
    }

    fn parse(&mut self, row: &mut Row) -> Result<()> {
        if self.code_page.is_none() && str::from_utf8(row.cells.as_slice()).is_err() {
            self.code_page = Some(guess(&self.file, row.cells.as_slice()));
        }
        let (cells, names) = (row.cells.len(), &self.layout.names);
        let has_surplus = row.cells.iter().skip(names.len()).any(|cell| !cell.trim_ascii().is_empty());
        if has_surplus || self.layout.chosen.iter().take(self.layout.required).any(|&column| column >= cells)
        {
            bail!("it has {cells} cells, but the table has {} columns", names.len());
        }
        for (place, &column) in self.layout.chosen.iter().enumerate() {
            let text = self.text(row, column);
            row.numbers[place] = self
                .numbers
                .parse(&text)
                .map_err(|cause| anyhow!("{} is {text:?}, {cause}", names[column]))?;
        }
        Ok(())
    }

    pub fn text<'a>(&self, row: &'a Row, column: usize) -> Cow<'a, str> {
        let cell = row.cells.get(column).unwrap_or_default();
        match self.code_page {
            Some(page) if str::from_utf8(cell).is_err() => page.decode_without_bom_handling(cell).0,
            _ => str::from_utf8(cell).map_or_else(|_| String::from_utf8_lossy(cell), Cow::Borrowed),
        }
    }
}

fn guess(file: &str, sample: &[u8]) -> &'static Encoding {
    let page = guess_code_page(sample);
    warn(file, format_args!("it is not UTF-8, and is read as {}; --encoding names another", page.name()));
    page
}
