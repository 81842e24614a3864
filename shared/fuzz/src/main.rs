//! Feeds the reader mutated files. `FUZZ_FILE` is the name they get, which picks the parser when
//! the content does not.
#![no_main]

use std::sync::LazyLock;

use shared::instance::{Instance, Limits, Summary, read};

static FILE: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_FILE").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut limits = Limits::default();
    limits.unpacked_bytes = 1 << 20;
    if let Ok(reading) = read(&FILE, bytes.to_vec(), &limits) {
        Summary::of(&reading).lines();
        assert_fit_for_a_solver(&reading.instance);
    }
});

fn assert_fit_for_a_solver(instance: &Instance) {
    let is_finite = |value: f64| value.abs() < 1e20;
    let are_sides = |lower: f64, upper: f64| lower < 1e20 && upper > -1e20;
    assert!(is_finite(instance.objective_constant));
    assert!(
        instance
            .columns
            .iter()
            .all(|column| is_finite(column.objective) && are_sides(column.lower, column.upper))
    );
    for (index, row) in instance.rows().iter().enumerate() {
        let mut seen = vec![false; instance.columns.len()];
        assert!(are_sides(row.lower, row.upper));
        assert!(instance.entries(index).all(|(column, value)| is_finite(value)
            && value != 0.0
            && !std::mem::replace(&mut seen[column], true)));
    }
}
