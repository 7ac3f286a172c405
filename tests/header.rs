//! The committed header is the one that the source gives.

use std::path::Path;

/// In the order in which a reader should meet them.
const SOURCES: &[&str] = &[
    "library",
    "ray",
    "filter",
    "geometry",
    "lists",
    "work",
    "scene2_builder",
    "scene2",
    "scene2_update",
    "census",
    "window",
    "red_blue",
    "face",
    "scene3_builder",
    "scene3",
    "scene3_update",
    "points",
    "point_set",
    "spanning_path",
    "hull",
    "box_index",
    "platforms",
    "polygons",
    "regions",
    "visibility_map",
    "sight",
];

/// cbindgen drops a literal's type and base. These two need both, to equal an id without a warning.
fn with_unsigned_ids(header: &str) -> String {
    header.replace(" 4294967295\n", " 0xFFFFFFFFu\n").replace(" 4294967294\n", " 0xFFFFFFFEu\n")
}

#[test]
fn header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder = SOURCES.iter().fold(cbindgen::Builder::new().with_config(config), |builder, name| {
        builder.with_src(root.join(format!("src/ffi/{name}.rs")))
    });
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    let generated = with_unsigned_ids(&String::from_utf8(generated).unwrap());

    let path = root.join("include/raystab.h");
    if std::env::var_os("RAYSTAB_WRITE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    let committed = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    assert!(
        committed == generated,
        "include/raystab.h is stale: RAYSTAB_WRITE_HEADER=1 cargo test --test header"
    );
}
