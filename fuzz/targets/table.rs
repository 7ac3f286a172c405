//! The command line's table reader. Any bytes give rows or an error; and what it reads, written plainly, reads the same.
#![no_main]
#![allow(dead_code)]

#[path = "../../cli/src/table/mod.rs"]
mod table;
#[path = "../../cli/src/text.rs"]
mod text;

use table::{Row, Table, TableOptions, Wanted};

fn numbers_in(bytes: Vec<u8>, wanted: Wanted) -> anyhow::Result<Vec<Vec<f64>>> {
    let mut table =
        Table::new(String::new(), Box::new(std::io::Cursor::new(bytes)), wanted, &TableOptions::default())?;
    let (mut room, mut all, mut last_line) = ([Row::default()], Vec::new(), 0);
    while let [row] = table.read(&mut room)? {
        assert!(std::mem::replace(&mut last_line, row.line) <= row.line);
        (0..table.layout.names.len()).for_each(|column| drop(table.text(row, column)));
        all.push(row.numbers[..wanted.count()].to_vec());
    }
    Ok(all)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for wanted in [Wanted::Points(2), Wanted::Rays(2), Wanted::Rays(3)] {
        let Ok(mut rows) = numbers_in(bytes.to_vec(), wanted) else { continue };
        rows.retain(|row| row.iter().all(|number| number.is_finite()));
        for (delimiter, mark, end) in [(",", ".", "\n"), (";", ",", "\r\n")] {
            let line = |row: &Vec<f64>| {
                row.iter().map(|x| format!("{x:?}").replace('.', mark)).collect::<Vec<_>>().join(delimiter)
            };
            let lines: Vec<_> =
                [wanted.usual_names().join(delimiter)].into_iter().chain(rows.iter().map(line)).collect();
            assert_eq!(numbers_in(lines.join(end).into(), wanted).unwrap(), rows);
        }
    }
});
