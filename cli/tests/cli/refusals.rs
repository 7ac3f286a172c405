//! Broken and oversized scene files get a message, within the memory that every test here runs in.

use crate::{Desk, dxf, svg};

#[track_caller]
fn refused(name: &str, contents: impl AsRef<[u8]>, words: &str) {
    Desk::new().put(name, contents).assert_refused(&format!("bench {name} --seconds 0"), words);
}

const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nelement face 1\nproperty list uint int vertex_indices\nend_header\n";

#[test]
fn errors_name_the_file_the_line_and_the_cause() {
    refused("a.obj", "v 0 0 0\n\nv 1 x 0\n", "a.obj: line 3: position parse error");
    refused("a.obj", "v 0 0 0\nf 1 1 -2\n", "line 2: there is no vertex -2");
    refused("a.obj", "v 0 0 nan\nf 1 1 1\n", "line 2: a coordinate is NaN");
    refused("a.ply", format!("{PLY}0 0\n3 0 0 5\n"), "line 10: there is no vertex 5");
    refused("a.svg", svg("\n<path d='M0 0L1'/>"), "line 2: <path>");
    refused("a.dxf", dxf("", "0 LINE 10 one"), r#"line 14: "one" is not a number"#);
    refused("a.dxf", dxf("", "0 SPLINE 71 3 40 0 10 0 20 0"), "line 12: SPLINE: 1 knots do not fit");
    refused("a.wkt", "POINT (1 2)\nCIRCLE (1 2)", "line 2: ");
    refused("a.txt", "hello", "none of OBJ");
    Desk::new().assert_refused("bench missing.stl", "cannot open missing.stl");
    Desk::new().assert_refused(
        "locate data/countries.geojson data/cities.csv -p nom",
        r#"no region has the property "nom"; there are {"name"}"#,
    );
    Desk::new().assert_refused(
        "cast data/bracket.obj --origin 0,0 --to 1,1",
        "--origin has 2 coordinates, but the scene is in 3D",
    );
}

#[test]
fn truncated_files() {
    refused("a.obj", "v 0 0 0\nf 1 1", "line 2: a face has fewer");
    refused("a.stl", "solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\n", "line 4: it ends before");
    refused("a.stl", [&[b' '; 80][..], &[2, 0, 0, 0], &[0; 60]].concat(), "claims 2 triangles");
    refused("a.ply", format!("{PLY}0 0\n3 0"), "a.ply: ");
    refused("a.svg", &svg("<g></g>")[..105], "a.svg: ");
    refused(
        "a.dxf",
        dxf("", "0 LINE").replace("0\nENDSEC\n0\nEOF\n", ""),
        "line 12: it ends within its ENTITIES",
    );
    refused("a.geojson", r#"{"type": "Point", "coordinates": [1,"#, "line 1 column");
    refused("a.wkt", "POLYGON ((0 0, 1 1", "does not end");
}

#[test]
fn headers_that_claim_four_billion() {
    refused("a.stl", [&b"solid"[..], &[0; 75], &[255; 4], &[0; 50]].concat(), "claims 4294967295 triangles");
    refused("a.ply", PLY.replace("face 1", "face 4000000000") + "0 0\n", "claims 4000000000");
    refused("a.ply", format!("{PLY}0 0\n4000000000 0 0 0\n"), "a.ply: ");
    refused(
        "a.ply",
        [PLY.replace("ascii", "binary_little_endian").as_bytes(), &[0; 8], &[255; 8]].concat(),
        "a.ply: ",
    );
}

#[test]
fn nesting_and_copies_have_limits() {
    let (deep, many) = ("nested more than 64 deep", "more than 2000000 elements");
    refused("a.svg", svg(r##"<g id="a"><use href="#a"/></g>"##), deep);
    refused("a.svg", svg(&("<g>".repeat(50_000) + &"</g>".repeat(50_000))), deep);
    refused("a.dxf", dxf("0 BLOCK 2 A 0 INSERT 2 A 0 ENDBLK", "0 INSERT 2 A"), deep);
    refused("a.wkt", "GEOMETRYCOLLECTION (".repeat(50_000), deep);
    refused(
        "a.geojson",
        r#"{"type": "GeometryCollection", "geometries": ["#.repeat(50_000),
        "recursion limit",
    );

    let groups = (1..=12).map(|level| {
        format!(r#"<g id="g{level}">{}</g>"#, format!(r##"<use href="#g{}"/>"##, level - 1).repeat(10))
    });
    refused(
        "a.svg",
        svg(&format!(r#"<rect id="g0" width="1" height="1"/>{}"#, groups.collect::<String>())),
        many,
    );
    let blocks = (1..=12).map(|level| {
        format!("0 BLOCK 2 B{level} {}0 ENDBLK ", format!("0 INSERT 2 B{} ", level - 1).repeat(10))
    });
    refused(
        "a.dxf",
        dxf(&format!("0 BLOCK 2 B0 0 LINE 11 1 0 ENDBLK {}", blocks.collect::<String>()), "0 INSERT 2 B12"),
        many,
    );
    refused("a.dxf", dxf("0 BLOCK 2 A 0 ENDBLK", "0 INSERT 2 A 70 30000 71 30000"), many);
    let entities =
        (1..=12).map(|level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10)));
    refused(
        "a.svg",
        format!("<!DOCTYPE svg [<!ENTITY e0 'x'>{}]>{}", entities.collect::<String>(), svg("&e12;")),
        "entity reference",
    );
}
