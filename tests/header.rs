//! The committed declarations, for C and for C#, are those that the source gives.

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
    "colours",
    "window",
    "red_blue",
    "face",
    "scene3_builder",
    "scene3",
    "scene3_update",
    "arrays",
    "points",
    "point_set",
    "spanning_path",
    "hull",
    "box_index",
    "platforms",
    "polygons",
    "regions",
    "visibility_map",
    "visibility_polygon",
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
        builder.with_src(root.join(format!("src/capi/{name}.rs")))
    });
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    assert_current("include/raystab.h", &with_unsigned_ids(&String::from_utf8(generated).unwrap()));
}

/// A line of one merged file. csbindgen takes an array of arrays for its outer length, so they are flattened.
fn for_csbindgen(line: &str) -> String {
    let flattened = line.trim().strip_prefix("pub ").and_then(|field| {
        let (name, rest) = field.split_once(": [[")?;
        let [element, inner, outer] =
            rest.split([';', ']', ',', ' ']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        Some(format!("pub {name}: [{element}; {}],", inner.parse::<u32>().ok()? * outer.parse::<u32>().ok()?))
    });
    flattened.unwrap_or_else(|| line.replace("//!", "//")) + "\n"
}

#[test]
fn csharp_declarations_are_current() {
    let (root, path) =
        (Path::new(env!("CARGO_MANIFEST_DIR")), Path::new(env!("CARGO_TARGET_TMPDIR")).join("Native.cs"));
    let sources =
        SOURCES.iter().map(|name| std::fs::read_to_string(root.join(format!("src/capi/{name}.rs"))).unwrap());
    let source = path.with_file_name("all.rs");
    std::fs::write(
        &source,
        sources.flat_map(|text| text.lines().map(for_csbindgen).collect::<Vec<_>>()).collect::<String>(),
    )
    .unwrap();
    csbindgen::Builder::default()
        .input_extern_file(source)
        .csharp_namespace("Raystab.Native")
        .csharp_class_name("Api")
        .csharp_class_accessibility("public")
        .csharp_dll_name("raystab")
        .csharp_dll_name_if("UNITY_IOS && !UNITY_EDITOR", "__Internal")
        .csharp_use_function_pointer(false)
        .csharp_use_nint_types(false)
        .csharp_generate_const_filter(|name| name.starts_with("RAYSTAB_"))
        .generate_csharp_file(&path)
        .unwrap();
    assert_current("bindings/csharp/Raystab/Native.g.cs", &std::fs::read_to_string(path).unwrap());
}

fn assert_current(name: &str, generated: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    if std::env::var_os("RAYSTAB_WRITE_HEADER").is_some() {
        std::fs::write(&path, generated).unwrap();
    }
    let committed = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    assert!(committed == generated, "{name} is stale: RAYSTAB_WRITE_HEADER=1 cargo test --test header");
}
