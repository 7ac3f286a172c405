//! The known hard cases in `tests/data/cases.jsonl`.

use raystab::Ray;
use serde_json::{Value, from_value};

pub struct Case<const D: usize> {
    pub name: String,
    /// The key under which each primitive stands, and its numbers.
    pub shapes: Vec<(String, Vec<f64>)>,
    /// Each with the id and the `t` of its hits.
    pub rays: Vec<(Ray<D>, Vec<(u32, f64)>)>,
}

fn ray<const D: usize>(given: &Value) -> Ray<D> {
    let point = |key: &str| std::array::from_fn(|axis| given[key][axis].as_f64().unwrap());
    let mut ray = match given.get("to") {
        Some(_) => Ray::segment(point("origin"), point("to")),
        None => Ray::new(point("origin"), point("direction")),
    };
    ray = ray.range(given["t_min"].as_f64().unwrap_or(0.0), given["t_max"].as_f64().unwrap_or(ray.t_max));
    ray = if given["open_start"] == true { ray.open_start() } else { ray };
    if given["open_end"] == true { ray.open_end() } else { ray }
}

/// The cases that have primitives under any of these keys.
pub fn with<const D: usize>(keys: &[&str]) -> Vec<Case<D>> {
    let read = |line: &str| {
        let case: Value = serde_json::from_str(line).unwrap();
        let key = keys.iter().find(|key| case.get(key).is_some())?;
        let shapes: Vec<Vec<f64>> = from_value(case[key].clone()).unwrap();
        let expected: Vec<_> = from_value(case["expect"].clone()).unwrap();
        Some(Case {
            name: case["name"].to_string(),
            shapes: shapes.into_iter().map(|numbers| (key.to_string(), numbers)).collect(),
            rays: case["rays"].as_array().unwrap().iter().map(ray).zip(expected).collect(),
        })
    };
    include_str!("../data/cases.jsonl").lines().filter_map(read).collect()
}
