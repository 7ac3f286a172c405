//! Tables as people save them.

use crate::Desk;

const LOCATE: &str = "locate data/countries.geojson table.csv --property name";
const CLEAN: &str = "city,lon,lat\nZürich,8.54,47.37\nMadrid,-3.7,40.42\n";

#[test]
fn ordinary_variants_give_the_same_result() {
    let wide = |text: String| text.encode_utf16().collect::<Vec<_>>();
    let variants: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        CLEAN.trim().replace('\n', "\r").into(),
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")).into(),
        wide(format!("\u{feff}{}", CLEAN.replace(',', "\t"))).iter().flat_map(|unit| unit.to_le_bytes()).collect(),
        wide(CLEAN.into()).iter().flat_map(|unit| unit.to_be_bytes()).collect(),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",")).into(),
        CLEAN.replace(',', "   ").into(),
        format!("Cities, by lon and lat\n\n{}", CLEAN.replace('\n', ",,\n,,,,\n\n")).into(),
        "city,lon,lat\n,deg,deg\nZürich, \"8.54\" ,\"47.37°\"\n# a remark\ncity,lon,lat\nMadrid,−3.7,4.042E+1\nTotal,4.84,87.79\n".into(),
    ];
    for variant in variants {
        let found = Desk::new().put("table.csv", &variant).run(LOCATE).out;
        assert_eq!(
            found,
            "city,lon,lat,region\nZürich,8.54,47.37,Switzerland\nMadrid,-3.7,40.42,Spain\n",
            "{:?}",
            String::from_utf8_lossy(&variant)
        );
    }
}

#[test]
fn columns_are_found_by_name_or_by_place() {
    for (table, options) in [
        ("Latitude (°),Longitude (°)\n48.86,2.35", ""),
        ("Y;X;id\n48,86;2,35;7", ""),
        ("Paris,2.35,48.86", ""),
        ("7,48.86,2.35", " --columns 3,2"),
        ("a,b\n48.86,2.35", " --columns B,a"),
        ("x\ty\n2,352\t48,857", " --decimal comma"),
    ] {
        assert_eq!(
            Desk::new().put("table.csv", table).column(&format!("{LOCATE}{options}"), "region"),
            ["France"],
            "{table}"
        );
    }
    for (table, t) in [
        ("Origin X,Origin Y,Direction X,Direction Y\n20,12,1,0", 20.0),
        ("x0,y0,x1,y1\n20,12,60,12", 0.5),
        ("x1;y1;x2;y2\n20,0;12;1.020;12", 0.02),
        ("x,y,dx,dy,t_min\n-5,12,1,0,6", 45.0),
    ] {
        assert_eq!(
            Desk::new().put("table.csv", table).column("cast data/plan.svg table.csv", "t"),
            [t],
            "{table}"
        );
    }
}

#[test]
fn what_is_ambiguous_or_wrong_is_named() {
    for (table, words) in [
        ("", "table.csv: it is empty"),
        ("x,lon,lat\n1,2,3", r#"line 1: both "x" and "lon""#),
        ("7,2.35,48.86", "line 1: there is no header, and 3 numbers"),
        ("a,b\n2.35,48.86", "name them with --columns"),
        ("x\ty\n2,352\t48,857", r#"line 2: x is "2,352", whose comma"#),
        ("x;y\n2,35;48,86\n2.35;48", r#"line 3: x is "2.35", but the table has decimal commas"#),
        ("x,y\n2,35,48,86", "line 2: it has 4 cells, but the table has 2"),
        ("x,y\r\n\r\n1,2\r\n\r\n1,north\r\n", r#"table.csv: line 5: y is "north", which is not a number"#),
        ("x,y\n1,1e200", "line 2: a coordinate is 1e200"),
        ("x,y\n1,2\n1", "line 3: it has 1 cells"),
        ("PK\u{3}\u{4}", "save the sheet as CSV"),
    ] {
        Desk::new().put("table.csv", table).assert_refused(LOCATE, words);
    }
    Desk::new()
        .put("table.csv", "ox,oy,oz,dx,dy,dz\n0,0,0,1,1,1")
        .assert_refused("cast data/plan.svg table.csv", "the rays are in 3D");
}

#[test]
fn a_long_table_keeps_its_order_its_blanks_and_a_late_code_page() {
    let rows = |last: &str| (0..20_000).map(|row| format!("{row},2.35,48.86{last}\n")).collect::<String>();
    let desk = Desk::new();
    desk.put(
        "table.csv",
        [format!("name,x,y\n{}nowhere,,\n", rows("")).as_bytes(), b"K\xF6ln,7,51\n"].concat(),
    );
    let outcome = desk.run(LOCATE);
    assert!(outcome.out == format!("name,x,y,region\n{}nowhere,,,\nKöln,7,51,Germany\n", rows(",France")));
    assert!(outcome.errors.contains("windows-1252") && outcome.errors.contains("1, the first on line 20002"));
}
