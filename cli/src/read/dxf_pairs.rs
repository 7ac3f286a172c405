//! Cuts a DXF down to its blocks and entities before the dxf crate reads it. That crate refuses a whole file for one odd
//! value in a table, drops without a word the entities that it does not know or cannot parse, and forgets their lines.

use std::fmt::{Display, Write};

use anyhow::{Context, Result, anyhow, bail};

use dxf::entities::{Entity, EntityType};

use crate::model::check_coordinates;

/// The entities that are read, and those that belong to them.
const KEPT: [&str; 10] =
    ["LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "VERTEX", "SPLINE", "INSERT", "BLOCK"];

/// Each entity carries its line in place of its line type.
pub fn line_of(entity: &Entity) -> &str {
    &entity.common.line_type_name
}

/// Any other entity becomes a text that says what it was.
pub fn skipped_kind(entity: &Entity) -> &str {
    if let EntityType::Text(text) = &entity.specific { &text.value } else { "other entities" }
}

/// The text for the crate, in which every number has been checked.
#[derive(Default)]
struct Kept(String);

impl Kept {
    fn put(&mut self, code: i32, value: impl Display) {
        writeln!(self.0, "{code}\n{value}").expect("memory takes it");
    }

    fn put_field(&mut self, kind: &str, code: i32, value: &str) -> Result<()> {
        const NO_HEIGHT: &str = "30\n0\n";
        match code {
            2 | 8 => self.put(code, value),
            10..=59 | 210..=230 => {
                let number: f64 = value.parse().map_err(|_| anyhow!("{value:?} is not a number"))?;
                check_coordinates(&[number])?;
                // The crate drops the control points of a spline that has no heights.
                if (kind, code) == ("SPLINE", 30) && self.0.ends_with(NO_HEIGHT) {
                    self.0.truncate(self.0.len() - NO_HEIGHT.len());
                }
                self.put(code, number);
                self.0.push_str(if (kind, code) == ("SPLINE", 20) { NO_HEIGHT } else { "" });
            }
            60 | 67 | 70 | 71 => self.put(
                code,
                value.parse::<i16>().map_err(|_| anyhow!("{value:?} is not a small whole number"))?,
            ),
            _ => {}
        }
        Ok(())
    }
}

pub fn load(text: &str) -> Result<dxf::Drawing> {
    let mut lines = (1..).zip(text.lines());
    let (mut kept, mut section, mut kind, mut last_line) = (Kept::default(), None, "", 0);
    while let Some((line, code)) = lines.next().filter(|_| kind != "EOF") {
        if section.is_none() && code.trim().is_empty() {
            continue;
        }
        let code: i32 =
            code.trim().parse().map_err(|_| anyhow!("line {line}: {code:?} is not a group code"))?;
        let (line, value) =
            lines.next().with_context(|| format!("line {line}: it ends after a group code"))?;
        let (value, is_wanted, previous) =
            (value.trim(), matches!(section, Some("BLOCKS" | "ENTITIES")), kind);
        (kind, last_line) = (if code == 0 { value } else { kind }, line);
        match (code, kind) {
            (2, "SECTION") if section.is_none() => {
                if matches!(*section.insert(value), "BLOCKS" | "ENTITIES") {
                    kept.put(0, kind);
                    kept.put(2, value);
                }
            }
            (0, "ENDSEC") if section.take().is_some() && is_wanted => kept.put(0, kind),
            _ if !is_wanted => {}
            (0, "SEQEND") if matches!(previous, "VERTEX" | "POLYLINE") => kept.put(0, kind),
            (0, "BLOCK" | "ENDBLK") => kept.put(0, kind),
            // The templates of a block's attributes are not drawn with it.
            (_, "SEQEND" | "ENDBLK" | "ATTDEF") => {}
            (0, _) if KEPT.contains(&kind) => {
                kept.put(0, kind);
                kept.put(6, line);
            }
            (0, _) => {
                kept.put(0, "TEXT");
                kept.put(1, kind);
            }
            _ if code == 67 || KEPT.contains(&kind) => {
                kept.put_field(kind, code, value).with_context(|| format!("line {line}"))?
            }
            _ => {}
        }
    }
    match section {
        Some(name) => bail!("line {last_line}: it ends within its {name} section"),
        None if kept.0.is_empty() => bail!("line {last_line}: it ends without an ENTITIES section"),
        None => kept.put(0, "EOF"),
    }
    dxf::Drawing::load_with_encoding(&mut kept.0.as_bytes(), encoding_rs::UTF_8)
        .map_err(|_| anyhow!("its blocks and entities are out of order"))
}
