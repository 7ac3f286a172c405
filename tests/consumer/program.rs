//! A user's first Rust program. Succeeds if a ray meets a wall where it should.

use raystab::{Geometry2, Ray2, Scene2Builder};

fn main() -> raystab::Result<()> {
    let mut builder = Scene2Builder::new();
    builder.add(Geometry2::segments(&[[2.0, -1.0], [2.0, 1.0]]))?;
    let hit = builder.build()?.first_hit(&Ray2::new([0.0, 0.0], [1.0, 0.0]), None)?;
    assert_eq!(hit.map(|hit| hit.t), Some(2.0));
    Ok(())
}
