//! The names that people give to columns of coordinates.

use anyhow::{Result, bail};

/// What a table should hold, in so many dimensions.
#[derive(Clone, Copy)]
pub enum Wanted {
    Points(usize),
    Rays(usize),
}

/// The columns of the coordinates, in order. Those of rays may be followed by the ends of their ranges.
#[derive(Default)]
pub struct Choice {
    pub columns: Vec<usize>,
    /// Whether a ray's second point is its end, rather than its direction.
    pub has_ends: bool,
    pub has_t_min: bool,
}

const AXES: [&[&str]; 3] = [
    &["x", "lon", "lng", "long", "longitude", "easting", "longitud", "längengrad"],
    &["y", "lat", "latitude", "northing", "latitud", "breitengrad"],
    &["z", "alt", "altitude", "elevation", "height"],
];

// What stands before or after an axis's name.
const POINT: &[&str] =
    &["", "p", "point", "pos", "position", "coord", "coordinate", "decimal", "deg", "dd", "gps", "wgs84"];
const ORIGIN: &[&str] = &["", "o", "0", "origin", "orig", "start", "from", "source", "p", "pos"];
const DIRECTION: &[&str] = &["d", "v", "dir", "direction"];
const END: &[&str] = &["end", "to", "target", "dest", "destination"];

/// Without case, punctuation, or a unit in brackets.
pub fn plain(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(|each| each.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn only(names: &[String], what: &str, fits: impl Fn(&str) -> bool) -> Result<Option<usize>> {
    match (0..names.len()).filter(|&column| fits(&plain(&names[column]))).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [column] => Ok(Some(column)),
        [a, b, ..] => bail!("both {:?} and {:?} could be {what}; choose with --columns", names[a], names[b]),
    }
}

/// A column for each axis, or `None` if one is missing.
fn vector(names: &[String], dimension: usize, affixes: &[&str]) -> Result<Option<Vec<usize>>> {
    let find = |axis: &&[&str]| {
        only(names, axis[0], |name| {
            let mut rests =
                axis.iter().flat_map(|each| [name.strip_prefix(each), name.strip_suffix(each)]).flatten();
            rests.any(|rest| affixes.contains(&rest))
        })
    };
    let found: Vec<_> = AXES[..dimension].iter().map(find).collect();
    if found.iter().any(|each| matches!(each, Ok(None))) { Ok(None) } else { found.into_iter().collect() }
}

impl Wanted {
    pub fn count(self) -> usize {
        match self {
            Wanted::Points(dimension) => dimension,
            Wanted::Rays(dimension) => 2 * dimension,
        }
    }

    pub fn usual_names(self) -> &'static [&'static str] {
        match self {
            Wanted::Points(dimension) => &["x", "y", "z"][..dimension],
            Wanted::Rays(2) => &["ox", "oy", "dx", "dy"],
            Wanted::Rays(_) => &["ox", "oy", "oz", "dx", "dy", "dz"],
        }
    }

    /// `None` if these are not the names of such a table.
    pub fn choose(self, names: &[String]) -> Result<Option<Choice>> {
        let dimension = match self {
            Wanted::Points(dimension) => {
                return Ok(
                    vector(names, dimension, POINT)?.map(|columns| Choice { columns, ..Choice::default() })
                );
            }
            Wanted::Rays(dimension) => dimension,
        };
        for (first, second) in
            [(ORIGIN, DIRECTION), (ORIGIN, END), (ORIGIN, &["1"]), (&["1"], &["2"]), (&["a"], &["b"])]
        {
            if let (Some(from), Some(to)) =
                (vector(names, dimension, first)?, vector(names, dimension, second)?)
            {
                if dimension == 2 && vector(names, 3, second)?.is_some() {
                    bail!("the rays are in 3D, and the scene is in 2D; --columns leaves out z");
                }
                let choice =
                    Choice { columns: [from, to].concat(), has_ends: second != DIRECTION, has_t_min: false };
                return self.with_range(choice, names).map(Some);
            }
        }
        Ok(None)
    }

    pub fn with_range(self, mut choice: Choice, names: &[String]) -> Result<Choice> {
        if let Wanted::Rays(_) = self {
            let t_min = only(names, "t_min", |name| ["tmin", "tnear"].contains(&name))?;
            let t_max = only(names, "t_max", |name| ["tmax", "tfar"].contains(&name))?;
            choice.has_t_min = t_min.is_some();
            choice.columns.extend(t_min.into_iter().chain(t_max));
        }
        Ok(choice)
    }
}
