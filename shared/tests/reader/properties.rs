//! Random models read back as written, and no damage to a file makes the reader panic.

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use sparsebranch_shared::instance::{
    Column, Indicator, Instance, Row, Sense, Sos, write_lp, write_mps,
};

use crate::{LP, MPS, read};

const COLUMNS: usize = 12;

/// Eighths, so that a range written as a difference is exact.
fn sides() -> impl Strategy<Value = (f64, f64)> {
    (-40..40, 0..40, 0..4).prop_map(|(low, width, open): (i32, i32, i32)| {
        let (lower, upper) = (f64::from(low) / 8.0, f64::from(low + width) / 8.0);
        (
            if open & 1 == 1 { f64::NEG_INFINITY } else { lower },
            if open & 2 == 2 { f64::INFINITY } else { upper },
        )
    })
}

fn instance() -> impl Strategy<Value = Instance> {
    let coefficient = || prop_oneof![1e-9..1e9, -9.0..-0.1, Just(1.0)];
    let columns = vec((coefficient(), sides(), any::<(bool, bool)>()), COLUMNS - 1);
    let rows = vec(
        (sides(), any::<Option<bool>>(), btree_map(0..COLUMNS, coefficient(), 0..COLUMNS)),
        0..6,
    );
    let sets = vec((any::<bool>(), btree_map(0..COLUMNS as u32, -9.0..9.0, 1..4)), 0..3);
    (any::<bool>(), coefficient(), columns, rows, sets).prop_map(
        |(maximises, constant, columns, rows, sets)| {
            let mut instance = Instance::default();
            instance.sense = if maximises { Sense::Maximize } else { Sense::Minimize };
            (instance.objective_name, instance.objective_constant) = ("cost".into(), constant);
            instance.columns.push(Column::integer("switch", 0.0, 0.0, 1.0));
            for (index, (objective, (lower, upper), (is_integer, is_semi))) in
                columns.into_iter().enumerate()
            {
                let mut column = Column::continuous(&format!("e{index}"), objective, lower, upper);
                (column.is_integer, column.is_semicontinuous) =
                    (is_integer, is_semi && upper != 0.0);
                instance.columns.push(column);
            }
            for (index, ((lower, upper), when_one, entries)) in rows.into_iter().enumerate() {
                let mut row = Row::new(&format!("r{index}"), lower, upper);
                row.indicator = when_one.map(|when_one| Indicator { column: 0, when_one });
                instance.push_row(row, entries);
            }
            for (index, (is_type_two, members)) in sets.into_iter().enumerate() {
                instance.sets.push(Sos {
                    name: format!("set{index}").into(),
                    is_type_two,
                    members: members.into_iter().collect(),
                });
            }
            instance
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_written_reads_back(instance in instance()) {
        for text in [write_lp(&instance), write_mps(&instance)] {
            let reading = read(text.as_str()).map_err(|error| TestCaseError::fail(format!("{error}\n{text}")))?;
            prop_assert_eq!(&reading.instance, &instance, "{}", text);
        }
    }

    #[test]
    fn no_mutation_panics(is_lp: bool, edits in vec((any::<prop::sample::Index>(), 0..12_usize, "[ \n\t:*$<=>+\\[(,.eD0-9é≤-]{0,3}|(?s:.)"), 1..6)) {
        let mut bytes = Vec::from(if is_lp { LP } else { MPS });
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
        }
        if let Err(message) = read(bytes) {
            prop_assert!(message.starts_with("file"));
        }
    }
}

#[test]
fn no_truncation_passes_in_silence() {
    for text in [LP, MPS] {
        for length in 0..text.trim_end().len() {
            let is_noticed = read(&text[..length]).map_or(true, |reading| {
                reading.warnings.iter().any(|warning| warning.contains("cut off"))
            });
            assert!(is_noticed, "{}", &text[..length]);
        }
    }
}
