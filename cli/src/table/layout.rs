//! Finds a table's delimiter, its header and its columns of coordinates.

use anyhow::{Result, bail};

use super::columns::{Choice, Wanted, plain};
use super::number::looks_numeric;

/// In the order of preference: a comma may also be a decimal mark, and a space part of any text.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

/// The most rows above the first row of numbers.
const PREAMBLE: usize = 50;
const MOST_COLUMNS: usize = 4096;

pub struct Layout {
    pub delimiter: u8,
    /// The last line before the data.
    pub header_line: u64,
    pub names: Vec<String>,
    /// The columns of the coordinates, which are `required`, and then those of t_min and t_max if there are such.
    pub chosen: Vec<usize>,
    pub required: usize,
    pub has_ends: bool,
    pub has_t_min: bool,
    /// What had to be assumed.
    pub doubt: Option<String>,
}

struct Line {
    number: u64,
    cells: Vec<String>,
}

pub fn reader(delimiter: u8) -> csv::ReaderBuilder {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).buffer_capacity(1 << 16);
    builder
}

/// Those that are not blank, without blank cells at their ends.
fn lines(text: &str, delimiter: u8) -> Vec<Line> {
    let (mut reader, mut record, mut lines) =
        (reader(delimiter).from_reader(text.as_bytes()), csv::StringRecord::new(), Vec::new());
    while let Ok(true) = reader.read_record(&mut record) {
        let kept = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
        let mut cells: Vec<_> = kept.take(MOST_COLUMNS).map(|cell| cell.trim().to_owned()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() {
            lines.push(Line { number: reader.position().line() - 1, cells });
        }
    }
    lines
}

fn numeric_columns(line: &Line) -> Vec<usize> {
    (0..line.cells.len()).filter(|&column| looks_numeric(&line.cells[column])).collect()
}

/// The columns that the user named, if these names have them all.
fn named(asked: &[String], names: &[String]) -> Option<Vec<usize>> {
    let by_name = |each: &String| names.iter().position(|name| name == each);
    let loosely =
        |each: &String| names.iter().position(|name| !plain(name).is_empty() && plain(name) == plain(each));
    asked.iter().map(|each| by_name(each).or_else(|| loosely(each))).collect()
}

impl Layout {
    /// Also returns the cells of the chosen columns, as far as the text goes.
    pub fn find(start: &str, wanted: Wanted, asked: &[String]) -> Result<(Layout, Vec<String>)> {
        let usual = wanted.usual_names().join(",");
        if !asked.is_empty() && asked.len() != wanted.count() {
            bail!("--columns names {} columns, where {usual} are needed", asked.len());
        }
        let places: Option<Vec<usize>> =
            asked.iter().map(|each| each.parse::<usize>().ok()?.checked_sub(1)).collect();
        let readings = DELIMITERS.map(|delimiter| (delimiter, lines(start, delimiter)));
        let mut found = None;
        if asked.is_empty() || places.is_none() {
            found = Layout::by_header(&readings, wanted, asked)?;
        }
        if let (None, Some(places)) = (&found, places) {
            found = Layout::by_numbers(&readings, wanted, &places)?;
        }
        let Some(layout) = found else {
            match start.lines().find(|line| !line.trim().is_empty()) {
                None => bail!("it is empty"),
                Some(first) if asked.is_empty() => bail!(
                    "it starts with {first:?}, and has no columns like {usual}; name them with --columns"
                ),
                Some(first) => bail!("it starts with {first:?}, and has no columns {}", asked.join(",")),
            }
        };
        let own = readings
            .into_iter()
            .filter(|reading| reading.0 == layout.delimiter)
            .flat_map(|reading| reading.1);
        let data: Vec<_> = own.filter(|line| line.number > layout.header_line).collect();
        let samples = data
            .iter()
            .flat_map(|line| layout.chosen.iter().filter_map(|&column| line.cells.get(column).cloned()));
        let samples = samples.collect();
        Ok((layout, samples))
    }

    fn new(
        delimiter: u8,
        header_line: u64,
        mut names: Vec<String>,
        wanted: Wanted,
        choice: Choice,
    ) -> Layout {
        for (column, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            *name = format!("column{}", column + 1);
        }
        let Choice { columns, has_ends, has_t_min } = choice;
        Layout {
            delimiter,
            header_line,
            names,
            chosen: columns,
            required: wanted.count(),
            has_ends,
            has_t_min,
            doubt: None,
        }
    }

    fn by_header(readings: &[(u8, Vec<Line>)], wanted: Wanted, asked: &[String]) -> Result<Option<Layout>> {
        for (delimiter, lines) in readings {
            for (index, Line { number, cells }) in lines.iter().enumerate().take(PREAMBLE) {
                let mut names = cells.clone();
                names[0] = names[0].trim_start_matches(['#', ' ']).into();
                if *delimiter == b' ' && names[0].is_empty() {
                    names.remove(0);
                }
                let choice = match named(asked, &names) {
                    _ if asked.is_empty() => {
                        wanted.choose(&names).map_err(|error| error.context(format!("line {number}")))?
                    }
                    Some(columns) => {
                        Some(wanted.with_range(Choice { columns, ..Choice::default() }, &names)?)
                    }
                    None => None,
                };
                let Some(choice) = choice else { continue };
                // A title may mention the names too, but no numbers stand right under them there.
                let is_data = |next: &Line| {
                    choice
                        .columns
                        .iter()
                        .any(|&column| next.cells.get(column).is_some_and(|cell| looks_numeric(cell)))
                };
                if *delimiter != b' '
                    || lines
                        .get(index + 1)
                        .is_none_or(|next| is_data(next) && next.cells.len() == names.len())
                {
                    return Ok(Some(Layout::new(*delimiter, *number, names, wanted, choice)));
                }
            }
        }
        Ok(None)
    }

    /// Goes by the first row that has enough numbers: at these places, if the user gave any.
    fn by_numbers(readings: &[(u8, Vec<Line>)], wanted: Wanted, places: &[usize]) -> Result<Option<Layout>> {
        let usual = wanted.usual_names();
        for (delimiter, lines) in readings {
            let is_data = |index: &usize| {
                let (line, numeric) = (&lines[*index], numeric_columns(&lines[*index]));
                // A title may have numbers too, but seldom as many as the row under it.
                let is_title = *delimiter == b' '
                    && lines.get(index + 1).is_some_and(|next| next.cells.len() != line.cells.len());
                numeric.len() >= usual.len()
                    && places.iter().all(|place| numeric.contains(place))
                    && !is_title
            };
            let Some(first) = (0..lines.len().min(PREAMBLE)).find(is_data) else { continue };
            let (Line { number, cells }, numeric) = (&lines[first], numeric_columns(&lines[first]));
            let above = first.checked_sub(1).map(|index| &lines[index]);
            let header =
                above.filter(|line| line.cells.len() >= cells.len() && numeric_columns(line).is_empty());
            if let (Some(Line { number, cells }), []) = (header, places) {
                bail!(
                    "line {number}: it is not clear which of {cells:?} are {}; name them with --columns",
                    usual.join(",")
                );
            } else if places.is_empty() && numeric.len() > usual.len() {
                bail!(
                    "line {number}: there is no header, and {} numbers for {}; choose with --columns",
                    numeric.len(),
                    usual.join(",")
                );
            }
            let choice = Choice {
                columns: if places.is_empty() { numeric } else { places.to_vec() },
                ..Choice::default()
            };
            if let Some(header) = header {
                return Ok(Some(Layout::new(
                    *delimiter,
                    header.number,
                    header.cells.clone(),
                    wanted,
                    wanted.with_range(choice, &header.cells)?,
                )));
            }
            let mut names =
                vec![String::new(); lines[first..].iter().map(|line| line.cells.len()).max().unwrap_or(0)];
            choice.columns.iter().zip(usual).for_each(|(&column, &name)| names[column] = name.into());
            let skipped = if first > 0 { format!(", from line {number} on") } else { String::new() };
            let doubt = (places.is_empty() || first > 0).then(|| {
                format!(
                    "there is no header, so the numbers are taken in the order {}{skipped}",
                    usual.join(",")
                )
            });
            return Ok(Some(Layout {
                doubt,
                ..Layout::new(*delimiter, above.map_or(0, |line| line.number), names, wanted, choice)
            }));
        }
        Ok(None)
    }
}
