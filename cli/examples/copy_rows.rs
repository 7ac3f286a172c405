//! What `benches/run cli` holds `raystab cast` against: it reads a table of numbers, and writes each number again.

use std::io::{BufWriter, Write, stdout};

fn main() -> anyhow::Result<()> {
    let mut reader = csv::Reader::from_path(std::env::args().nth(1).unwrap_or_default())?;
    let (mut out, mut row, mut digits) =
        (BufWriter::with_capacity(1 << 16, stdout().lock()), csv::StringRecord::new(), ryu::Buffer::new());
    while reader.read_record(&mut row)? {
        for (column, cell) in (1..).zip(&row) {
            out.write_all(digits.format(cell.parse::<f64>()?).as_bytes())?;
            out.write_all(if column == row.len() { b"\n" } else { b"," })?;
        }
    }
    Ok(out.flush()?)
}
