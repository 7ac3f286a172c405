//! The bytes of a table: Unicode as UTF-8, and each line ended by one "\n", so that lines can be counted.

use std::io::{self, Cursor, Read};

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::text::unicode_form;

/// It bounds the memory for a file that is no table.
const LONGEST_LINE: usize = 1 << 24;

pub struct Stream {
    source: Box<dyn Read>,
    last: u8,
    since_line_end: usize,
}

impl Stream {
    pub fn new(mut source: Box<dyn Read>, encoding: Option<&'static Encoding>) -> Result<Stream> {
        let mut start = Vec::new();
        source.by_ref().take(4).read_to_end(&mut start)?;
        match &start[..] {
            b"PK\x03\x04" | [0xD0, 0xCF, 0x11, 0xE0] => {
                bail!("it is a workbook or an archive; save the sheet as CSV")
            }
            [0x1F, 0x8B, ..] => bail!("it is compressed; pipe it through gunzip"),
            [0xFF, 0xFE, 0, 0] | [0, 0, 0xFE, 0xFF] => bail!("it is UTF-32; save it as UTF-8"),
            _ => {}
        }
        let encoding = unicode_form(&start).filter(|&form| form != UTF_8).or(encoding);
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(encoding).utf8_passthru(true).strip_bom(true);
        Ok(Stream {
            source: Box::new(decoder.build(Cursor::new(start).chain(source))),
            last: b'\n',
            since_line_end: 0,
        })
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut kept = 0;
        while kept == 0 && !buffer.is_empty() {
            let count = self.source.read(buffer)?;
            if count == 0 {
                buffer[0] = b'\n';
                return Ok(usize::from(!matches!(std::mem::replace(&mut self.last, b'\n'), b'\n' | b'\r')));
            }
            if self.last != b'\r' && !buffer[..count].contains(&b'\r') {
                (kept, self.last) = (count, buffer[count - 1]);
                break;
            }
            for index in 0..count {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(byte != b'\n' || self.last != b'\r');
                self.last = byte;
            }
        }
        self.since_line_end = if buffer[..kept].contains(&b'\n') { 0 } else { self.since_line_end + kept };
        if self.since_line_end > LONGEST_LINE {
            return Err(io::Error::other("a line is longer than 16 MB"));
        }
        Ok(kept)
    }
}
