//! Feature tables as spreadsheets save them.

use std::collections::BTreeSet;

use sparsebranch_shared::features::Feature;
use sparsebranch_shared::table::{FeatureTable, features_csv};

fn read(text: impl Into<Vec<u8>>) -> Result<FeatureTable, String> {
    let needed: BTreeSet<_> =
        ["floor_distance", "objective"].map(|name| Feature::named(name).unwrap()).into();
    FeatureTable::read("t.csv", text.into(), &needed).map_err(|error| error.to_string())
}

const CLEAN: &str = "candidate,floor_distance,objective\nx,0.25,1.125\né,0.5,-2\n";

#[test]
fn every_spelling_gives_the_same_table() {
    let clean = read(CLEAN).unwrap();
    assert_eq!(clean.features.get(0, Feature::named("objective").unwrap()), 1.125);
    let spellings: [Vec<u8>; 9] = [
        "candidate;floor_distance;objective\r\nx;0,25;1,125\r\né;0,5;-2\r\n".into(),
        "\u{FEFF}Objective\tFloor Distance\tName\n1.125\t0.25\tx\n−2\t.5\té".into(),
        "sep=,\nNode 7, exported today\n\n,,\ncandidate,note,floor_distance,objective\nx,\"a, \
         b\",0.25,1.125\n,,,\n\né,,0.5,-2E0\n"
            .into(),
        "candidate,floor_distance,objective\nx,\"0,25\",\"1,125\"\né,\"0,5\",-2\n".into(),
        ",floor_distance,objective,,\nx,0.25,1.125,,\né,0.5,-2,,\n".into(),
        " candidate , \"floor_distance\" , objective\n x , 0.25 , \"1.125\"\n é , 0.5 , -2\n"
            .into(),
        CLEAN.chars().map(|character| character as u8).collect(),
        format!("\u{FEFF}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        features_csv(&clean.names, &clean.features, &clean.present).into(),
    ];
    for spelling in spellings {
        let shown = String::from_utf8_lossy(&spelling).into_owned();
        let table = read(spelling).unwrap();
        assert!(table.names == clean.names && table.features == clean.features, "{shown}");
    }
}

#[test]
fn grouped_digits_are_read_and_a_total_is_left_out() {
    let table = read(
        "name;floor_distance;objective\na;0;1,234.5\nb;0;-1.234,5\nc;0;1 \
         234,500\nd;0;1,234,500\nTotal;0;9",
    )
    .unwrap();
    let values: Vec<_> = (0..table.features.candidates())
        .map(|row| table.features.get(row, Feature::named("objective").unwrap()))
        .collect();
    assert_eq!(values, [1234.5, -1234.5, 1234.5, 1_234_500.0]);
    assert!(table.names.len() == 4 && table.warnings[0].contains("'Total', was left out"));
}

#[test]
fn faults_are_named_with_their_place() {
    for (text, reason) in [
        (
            "candidate,objective\nx,1\n",
            "line 1: the model uses features that the table lacks: floor_distance",
        ),
        (
            "title\n\nfloor_distance,objective\n\n0.5,abc\n",
            "line 5: in column 'objective', 'abc' is not a number",
        ),
        ("floor_distance,objective\n0.5,\n", "the cell is empty"),
        ("floor_distance,objective\n0.5,NaN\n", "'NaN' is not a number"),
        ("floor_distance,objective\n0.5,inf\n", "larger than the limit"),
        ("floor_distance,objective\n0.5,\"1,234\"\n", "decimals or thousands"),
        ("floor_distance,objective\n0,5,1,5\n", "line 2: this row has more cells"),
        ("floor_distance;objective\n0,5;1.234\n", "the point in '1.234' may mark thousands"),
        ("floor_distance;objective\n0.5;12,34.5\n", "not a number"),
        ("floor_distance,objective\n0.5\n", "has 1 cells"),
        ("floor_distance,objective,Objective\n1,2,3\n", "two columns are named 'objective'"),
        ("floor_distance,objective\n", "rows below its header"),
        ("a,b\n1,2\n", "no row names any feature"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ] {
        let message = read(text).map(drop).unwrap_err();
        assert!(message.starts_with("t.csv") && message.contains(reason), "{message}");
    }
}

#[test]
fn missing_signals_are_estimated_and_named() {
    let signals = ["scip_score", "pseudocost_share", "node_depth", "role_1"]
        .map(|name| Feature::named(name).unwrap());
    let table =
        FeatureTable::read("t.csv", "pseudocost_product,role_1\n0.25,1".into(), &signals.into())
            .unwrap();
    assert_eq!(signals.map(|signal| table.features.get(0, signal)), [0.25, 0.5, 0.0, 1.0]);
    assert!(
        table.warnings[0].contains("lacks scip_score, pseudocost_share, node_depth, so"),
        "{:?}",
        table.warnings
    );
}
