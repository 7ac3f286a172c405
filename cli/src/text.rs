//! Text as it was saved, and text on its way to a terminal.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call an input.
pub fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    Ok(match is_standard_stream(path) {
        true => Box::new(io::stdin().lock()),
        false => Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?),
    })
}

/// By a byte-order mark, or by the zero bytes of UTF-16.
pub fn unicode_form(start: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => Some(encoding),
        (_, [1..=255, 0, 1..=255, 0, ..]) => Some(UTF_16LE),
        (_, [0, 1..=255, 0, 1..=255, ..]) => Some(UTF_16BE),
        _ => None,
    }
}

/// The likeliest code page of text that is not UTF-8. A few accented letters do not tell it from Windows' western one.
pub fn guess_code_page(sample: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(1 << 20)], false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let has_runs = sample.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    if has_runs || sample.iter().filter(|byte| !byte.is_ascii()).count() > 40 { guess } else { WINDOWS_1252 }
}

/// A whole file in any encoding, with "\n" for each kind of line end.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let plain = || if str::from_utf8(bytes).is_ok() { UTF_8 } else { guess_code_page(bytes) };
    let text = unicode_form(bytes).unwrap_or_else(plain).decode(bytes).0;
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

/// A message may quote a file, whose control characters must not reach the terminal.
pub fn printable(message: &str) -> String {
    message.chars().take(1000).map(|each| if each.is_control() { ' ' } else { each }).collect()
}

pub fn warn(file: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {}", printable(&format!("{file}: {message}")));
}
