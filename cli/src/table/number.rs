//! Numbers with a decimal point or comma, and perhaps with their thousands set apart.

use std::cell::Cell;

use crate::text::warn;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Mark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

const BLANKS: [&str; 8] = ["", "na", "n/a", "#n/a", "nan", "null", "none", "-"];
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// Without what spreadsheets and typists put around a number.
fn bare(text: &str) -> String {
    let text = text.trim().trim_start_matches(['=', '\'']).trim_matches('"').trim_end_matches(['°', ' ']);
    let narrow = |each| match each {
        '−' => '-',
        '！'..='～' => char::from((each as u32 - 0xFEE0) as u8),
        _ => each,
    };
    let text: String = text.trim().chars().map(narrow).collect();
    // Accounts write a negative number as (3.7) or 3.7-.
    match text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(text.strip_suffix('-')) {
        Some(size) => format!("-{size}"),
        None => text,
    }
}

/// Whether digits are set apart in threes by these characters, as in 1,234,567.
fn is_grouped(whole: &str, separators: &[char]) -> bool {
    let groups: Vec<_> = whole.trim_start_matches(['-', '+']).split(separators).collect();
    let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    leads
        && groups.len() > 1
        && groups[1..].iter().all(|group| group.len() == 3 && group.bytes().all(|each| each.is_ascii_digit()))
}

fn read_with(text: &str, mark: Mark) -> Option<f64> {
    let (decimal, thousands) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (whole, rest) = text.split_at(text.find(decimal).unwrap_or(text.len()));
    let separators = [&SPACERS[..], &[thousands]].concat();
    let whole =
        if is_grouped(whole, &separators) { whole.replace(&separators[..], "") } else { whole.into() };
    (!whole.contains(thousands)).then(|| (whole + &rest.replacen(decimal, ".", 1)).parse().ok())?
}

fn readings(text: &str) -> [Option<f64>; 2] {
    [Mark::Point, Mark::Comma].map(|mark| read_with(&bare(text), mark).filter(|number| !number.is_nan()))
}

pub fn looks_numeric(text: &str) -> bool {
    readings(text).iter().flatten().any(|number| number.is_finite())
}

/// The decimal mark, if only one makes sense of a number.
fn evidence(text: &str) -> Option<Mark> {
    match readings(text) {
        [Some(_), None] => Some(Mark::Point),
        [None, Some(_)] => Some(Mark::Comma),
        _ => None,
    }
}

/// One decimal mark holds for a whole table.
pub struct Numbers {
    mark: Cell<Option<Mark>>,
    delimiter: u8,
    file: String,
}

impl Numbers {
    pub fn new(file: &str, given: Option<Mark>, delimiter: u8, samples: &[String]) -> Numbers {
        let mark = given.or_else(|| samples.iter().find_map(|text| evidence(text)));
        Numbers { mark: Cell::new(mark), delimiter, file: file.into() }
    }

    /// NaN for a blank. The error is a clause that follows the text.
    pub fn parse(&self, text: &str) -> Result<f64, &'static str> {
        if let Ok(number) = text.parse()
            && (self.mark.get() == Some(Mark::Point) || !text.contains('.'))
        {
            return Ok(number);
        }
        if BLANKS.iter().any(|blank| text.trim().eq_ignore_ascii_case(blank)) {
            return Ok(f64::NAN);
        }
        let [by_point, by_comma] = readings(text);
        if by_point == by_comma {
            return by_point.ok_or("which is not a number");
        }
        let mark = match self.mark.get().or_else(|| evidence(text)) {
            Some(mark) => mark,
            None => self.assume(text)?,
        };
        self.mark.set(Some(mark));
        match mark {
            Mark::Point => by_point.ok_or("but the table has decimal points"),
            Mark::Comma => by_comma.ok_or("but the table has decimal commas"),
        }
    }

    /// For a number such as 1.234, which nothing before it explains.
    fn assume(&self, text: &str) -> Result<Mark, &'static str> {
        let mark = if text.contains(',') { Mark::Comma } else { Mark::Point };
        match (self.delimiter, mark) {
            (b';', Mark::Point) => warn(
                &self.file,
                format_args!(
                    "{text} is read with a decimal point; if that sets apart thousands, say --decimal comma"
                ),
            ),
            (b';', Mark::Comma) | (_, Mark::Point) => {}
            _ => {
                return Err(
                    "whose comma may set apart decimals or thousands; say --decimal comma or --decimal point",
                );
            }
        }
        Ok(mark)
    }
}
