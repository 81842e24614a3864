//! Numbers as the page writes them.

pub use shared::counted as count;

/// About four significant digits, with a true minus sign.
pub fn number(value: f64) -> String {
    significant(value, 4)
}

/// Enough digits to tell close objective values apart.
pub fn objective(value: Option<f64>) -> String {
    value.map_or("none".into(), |value| significant(value, 8))
}

fn significant(value: f64, digits: i32) -> String {
    let size = value.abs();
    let text = if size != 0.0 && !(1e-4..1e12).contains(&size) {
        format!("{value:.2e}")
    } else {
        let decimals = (digits - 1 - size.max(1e-4).log10().floor() as i32).max(0) as usize;
        let fixed = format!("{:.decimals$}", value + 0.0);
        if decimals > 0 { fixed.trim_end_matches('0').trim_end_matches('.').into() } else { fixed }
    };
    text.replace('-', "−")
}

/// Four decimals, so that a column of scores lines up.
pub fn score(value: f64) -> String {
    if value.abs() < 1e6 { format!("{value:.4}").replace('-', "−") } else { number(value) }
}

pub fn signed(value: f64) -> String {
    format!("{}{}", if value < 0.0 { "" } else { "+" }, score(value + 0.0))
}

pub fn bytes(count: u64) -> String {
    if count < 1 << 20 {
        format!("{} kB", count.div_ceil(1 << 10))
    } else {
        format!("{} MB", count >> 20)
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds if seconds % 60 == 0 => format!("{} min", seconds / 60),
        seconds => format!("{} min {} s", seconds / 60, seconds % 60),
    }
}
