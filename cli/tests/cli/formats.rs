//! Each command on each format, with the quirks that real files have.

use serde_json::json;

use crate::{Desk, dxf, svg};

/// The cube from 0.1 to 2 on each axis. A float cannot hold 0.1.
fn corner(index: u8) -> [f64; 3] {
    [4, 2, 1].map(|bit| if index & bit == 0 { 0.1 } else { 2.0 })
}

const QUADS: [[u8; 4]; 6] =
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];

fn cubes() -> Vec<(&'static str, Vec<u8>)> {
    let spelled = |index| corner(index).map(|x| x.to_string()).join(" ");
    let triangles = QUADS.map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).concat();
    let obj = (0..8).map(|index| format!("v {} 1 0 0\r\n", spelled(index))).collect::<String>()
        + "usemtl\r\nl 1 2\r\n"
        + &QUADS
            .map(|quad| {
                "f".to_owned() + &quad.map(|index| format!(" {}//7", i32::from(index) - 8)).join(" \\\r\n")
            })
            .join("\r\n");
    let solid = |some: &[[u8; 3]]| {
        let facet = |each: &[u8; 3]| {
            format!(
                "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
                each.map(|index| format!("VERTEX {}\n", spelled(index))).concat()
            )
        };
        format!("solid vertex\n{}endsolid\n", some.iter().map(facet).collect::<String>())
    };
    let mut binary = [format!("{:80}", "solid, but binary").as_bytes(), &12u32.to_le_bytes()].concat();
    for each in &triangles {
        binary.extend(
            [0; 12]
                .into_iter()
                .chain(each.map(corner).concat().iter().flat_map(|&x| (x as f32).to_le_bytes()))
                .chain([0; 2]),
        );
    }
    let header = |format: &str, number: &str| {
        let vertex = ["x", "y", "z"].map(|axis| format!("property {number} {axis}\n")).concat();
        format!(
            "ply\nformat {format} 1.0\nelement face 6\nproperty list uchar uchar vertex_index\nelement vertex 8\n{vertex}end_header\n"
        )
    };
    let faces = QUADS.map(|[a, b, c, d]| format!("4 {a} {b} {c} {d}\n")).concat();
    let big_endian = QUADS
        .iter()
        .flat_map(|quad| [&[4], &quad[..]].concat())
        .chain((0..8).flat_map(corner).flat_map(f64::to_be_bytes));
    vec![
        ("cube.OBJ", obj.into()),
        ("text.stl", (solid(&triangles[..5]) + &solid(&triangles[5..])).into()),
        ("binary.STL", binary),
        (
            "text.ply",
            (header("ascii", "float") + &faces + &(0..8).map(spelled).collect::<Vec<_>>().join("\n")).into(),
        ),
        ("binary.ply", header("binary_big_endian", "double").bytes().chain(big_endian).collect()),
    ]
}

/// The points of the paths of one class.
fn drawn(picture: &str, class: &str) -> Vec<Vec<[f64; 2]>> {
    let document = roxmltree::Document::parse(picture).unwrap();
    let data = document
        .descendants()
        .filter(|node| node.attribute("class") == Some(class))
        .filter_map(|node| node.attribute("d"));
    let point = |text: &str| {
        text.split_once(',')
            .map(|(x, y)| [x, y].map(|each| each.trim_end_matches("h0").parse().unwrap()))
            .unwrap()
    };
    data.flat_map(|data| data.split('M').skip(1)).map(|chain| chain.split(' ').map(point).collect()).collect()
}

#[test]
fn every_command_on_every_mesh() {
    for (name, bytes) in cubes() {
        let (desk, low) = (Desk::new(), if name == "binary.STL" { f64::from(0.1f32) } else { 0.1 });
        desk.put(name, &bytes).put("points.csv", "x,y,z\n1,1,1\n2,1,1\n3,1,1\n");
        let hits = desk.column(&format!("cast {name} --origin 0,1,0.5 --direction 1,0,0 --all"), "t");
        assert!(
            hits.len() == 2
                && hits
                    .iter()
                    .zip([low, 2.0])
                    .all(|(t, expected)| (t.as_f64().unwrap() - expected).abs() < 1e-12),
            "{name}"
        );
        assert_eq!(
            desk.feed("cast - --origin 1,1,1 --to 3,3,3 --count", &bytes).out,
            "ray,count\n0,6\n",
            "{name}"
        );
        assert_eq!(
            desk.column(&format!("locate {name} points.csv"), "location"),
            ["inside", "boundary", "outside"]
        );
        let report = desk.run(&format!("bench {name} --seconds 0")).out;
        assert!(
            report.contains("triangles: 12\n")
                && report.contains(&format!("{:?} to [2.0, 2.0, 2.0]", [low; 3]))
                && report.contains("hit: 100%")
        );

        let picture = desk.run(&format!("view {name} --hidden")).out;
        assert_eq!(
            ["line", "hidden"]
                .map(|class| drawn(&picture, class).iter().map(|chain| chain.len() - 1).sum::<usize>()),
            [9, 3]
        );
        desk.run(&format!("view {name} -o cube.png --size 64 --up z"));
        let shaded = tiny_skia::Pixmap::decode_png(&desk.get("cube.png")).unwrap();
        let [outside, top, side] =
            [(1, 1), (32, 17), (25, 38)].map(|(x, y)| shaded.pixel(x, y).unwrap().red());
        assert!(outside == 255 && (side + 10..255).contains(&top), "{top} {side}");
    }
}

#[test]
fn a_concave_face_keeps_its_outline() {
    // An L with a corner in line, seen from both sides.
    let vertices = "v 4 1 0\nv 1 1 0\nv 1 4 0\nv 0 4 0\nv 0 2 0\nv 0 0 0\nv 4 0 0\n";
    for (face, normal) in [("f 1 2 3 4 5 6 7", 1), ("f 3 2 1 7 6 5 4", -1)] {
        let desk = Desk::new();
        desk.put("l.obj", format!("{vertices}{face}"))
            .put("rays.csv", "2,2,1,0,0,-1\n0.5,3,1,0,0,-1\n3,0.5,1,0,0,-1\n");
        assert_eq!(desk.column("cast l.obj rays.csv", "nz"), [json!(null), json!(normal), json!(normal)]);
        assert!(desk.run("bench l.obj --seconds 0").out.contains("triangles: 5\n"));
    }
}

#[test]
fn every_command_on_every_drawing() {
    let ring = |x: u8| json!([[[x, 0, 7], [x + 4, 0, 7], [x + 4, 4, 7], [x, 4, 7], [x, 0, 7]]]);
    let feature = |x, name| json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": ring(x)}});
    let room = "0 LWPOLYLINE 8 west 90 4 70 1 10 0 20 0 10 4 20 0 10 4 20 4 10 0 20 4";
    let corners =
        ["4 20 0", "8 20 0", "8 20 4", "4 20 4"].map(|corner| format!("0 VERTEX 10 {corner} ")).concat();
    for (name, text) in [
        ("two.geojson", json!({"type": "FeatureCollection", "features": [feature(0, "west"), feature(4, "east")]}).to_string()),
        ("two.WKT", "SRID=4326;POLYGON Z ((0 0 1,4 0 1,4 4 1,0 4 1,0 0 1))\r\nmultipolygon(((4 0 1, 8 0 1,\n8 4 1, 4 4 1, 4 0 1)))".into()),
        ("two.svg", svg(r#"<rect id="west" width="4" height="4"/><g id="east"><polygon points="4,0 8,0 8,4 4,4"/></g>"#)),
        ("two.DXF", dxf("", &format!("{room} 0 POLYLINE 8 east 66 1 70 1 {corners} 0 SEQEND")).replace('\n', "\r\n")),
    ] {
        let desk = Desk::new();
        desk.put(name, &text).put("points.csv", "x,y\n1,1\n4,1\n5,1\n9,1\n");
        desk.run(&format!("cast {name} --origin -1,1 --direction 2,0 --all -o hits.csv --picture rays.svg"));
        let hits = String::from_utf8(desk.get("hits.csv")).unwrap();
        assert!(hits.starts_with("ray,id,t,x,y,nx,ny,shape,name\n0,3,0.5,0,1,-1,0,0,") && hits.lines().count() == 5, "{hits}");
        assert_eq!(drawn(&String::from_utf8(desk.get("rays.svg")).unwrap(), "hit").len(), 3);
        assert_eq!(desk.feed("locate - points.csv --all", text.as_bytes()).out, "x,y,region\n1,1,0\n4,1,0\n4,1,1\n5,1,1\n9,1,\n");
        if name != "two.WKT" {
            assert_eq!(desk.column(&format!("locate {name} points.csv -p name"), "region"), [json!("west"), json!("west"), json!("east"), json!(null)]);
        }
        assert!(desk.run(&format!("bench {name} --seconds 0")).out.contains("bounds: [0.0, 0.0] to [8.0, 4.0]"));
        let mut seen = drawn(&desk.run(&format!("view {name} --eye 1,1 --size 104")).out, "seen").concat();
        seen.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert_eq!(seen, [[12.0, 12.0], [12.0, 52.0], [52.0, 12.0], [52.0, 52.0]]);
    }
}

/// The ray along y = `y` meets the drawing at these x, which no flattened curve would give.
#[track_caller]
fn assert_crossings(name: &str, text: &str, y: f64, expected: &[f64]) {
    let found = Desk::new()
        .put(name, text)
        .column(&format!("cast {name} --origin -99,{y} --direction 1,0 --all"), "x");
    let is_close =
        found.iter().zip(expected).all(|(x, expected)| (x.as_f64().unwrap() - expected).abs() < 1e-9);
    assert!(is_close && found.len() == expected.len(), "{text}: {found:?}");
}

#[test]
fn svg_curves_stay_curves() {
    let check = |body, y, expected: &[f64]| assert_crossings("a.svg", &svg(body), y, expected);
    check(r#"<circle r="5"/>"#, 3.0, &[-4.0, 4.0]);
    check(r#"<ellipse rx="5" ry="10" transform="rotate(90)"/>"#, 3.0, &[-8.0, 8.0]);
    check(r#"<path d="M-5 0a5 5 0 0110 0"/>"#, -3.0, &[-4.0, 4.0]);
    check(r#"<path d="M-5 0a1 1 0 0110 0" transform="scale(2 -1)"/>"#, 3.0, &[-8.0, 8.0]);
    check(r#"<path d="M10 0A5 10 90 1 0 0 5"/>"#, -4.0, &[-6.0, 6.0]);
    check(r#"<path d="M0 0q1 2 2 0t2 0"/>"#, -0.75, &[2.5, 3.5]);
    check(r#"<path d="M0 0c1 4 2 4 3 0s2-4 3 0"/>"#, -2.25, &[3.75, 5.25]);
    check(r#"<rect width="100%" height="12" rx="5"/>"#, 2.0, &[1.0, 19.0]);
    check(r#"<g transform="translate(1)skewX(45)"><line y2="1in" x1="1" x2="1"/></g>"#, 90.0, &[92.0]);
    check(
        r##"<defs><circle id="a" r="5"/></defs><use l:href="#a" x="10" transform="scale(2)"/>"##,
        6.0,
        &[12.0, 28.0],
    );
    check(
        r##"<symbol id="a" viewBox="0 0 2 2"><path d="M1 0V2"/></symbol><use href="#a" width="10" height="4"/>"##,
        3.0,
        &[5.0],
    );
    check(r#"<g style="display:none"><circle r="5"/></g><clipPath><circle r="5"/></clipPath>"#, 3.0, &[]);
}

#[test]
fn dxf_curves_stay_curves() {
    let block = "0 BLOCK 2 B 10 1 20 0 0 LWPOLYLINE 90 2 10 6 20 0 42 1 10 -4 20 0 0 ENDBLK 0 BLOCK 2 C 0 INSERT 2 b 41 -1 0 ENDBLK";
    let check = |entities, y, expected: &[f64]| assert_crossings("a.dxf", &dxf(block, entities), y, expected);
    check("0 CIRCLE 10 1 20 0 40 5 210 0 220 0 230 -1", 3.0, &[-5.0, 3.0]);
    check("0 ARC 40 5 50 270 51 90", 3.0, &[4.0]);
    check("0 ARC 40 5 50 270 51 90 210 0 220 0 230 -1", 3.0, &[-4.0]);
    check("0 ELLIPSE 11 10 21 0 40 0.5 41 0 42 1.6", 3.0, &[8.0]);
    check("0 INSERT 2 C 10 1", 3.0, &[-3.0, 5.0]);
    check("0 INSERT 2 C 41 2 50 180", -3.0, &[-8.0, 8.0]);
    check("0 INSERT 2 B 70 2 44 20", 3.0, &[-4.0, 4.0, 16.0, 24.0]);
    check(
        "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 1 41 2 10 5 20 0 10 5 20 5 10 0 20 5",
        3.0,
        &[4.0],
    );
    check(
        "0 SPLINE 71 2 40 0 40 1 40 2 40 3 40 4 40 5 40 6 10 0 20 0 10 2 20 8 10 4 20 0 10 6 20 8",
        3.0,
        &[3.0 + 0.292_893_218_813_452_5, 4.0 + 0.707_106_781_186_547_5],
    );
}

#[test]
fn what_is_skipped_is_counted() {
    let desk = Desk::new();
    desk.put(
        "a.dxf",
        dxf(
            "0 BLOCK 2 B 0 HATCH 10 0 91 1 0 ENDBLK",
            "0 INSERT 2 B 70 3 0 MTEXT 1 hello 0 LINE 11 1 0 LINE 67 1",
        ),
    );
    desk.put("a.svg", svg(r#"<text>a</text><text>b</text><image/><path d="M0 0h1"/>"#));
    assert_eq!(
        desk.run("view a.dxf").errors,
        "warning: a.dxf: skipped HATCH 3, MTEXT 1, entities in paper space 1\n"
    );
    assert_eq!(desk.run("view a.svg").errors, "warning: a.svg: skipped image 1, text 2\n");
}
