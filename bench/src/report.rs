//! Prints each result as a row of a Markdown table.

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    /// A figure that explains the others.
    None,
}

pub fn heading() {
    println!("| Work | tenure | Beside | Ratio | Target |\n|---|---|---|---|---|");
}

pub fn row(work: &str, ours: &str, beside: &str, ratio: f64, target: Target) {
    println!("| {work} | {ours} | {beside} | {ratio:.2} | {} |", verdict(ratio, target));
}

/// A figure that is held to a number, not to a peer.
pub fn absolute(work: &str, value: f64, unit: &str, target: Target) {
    println!("| {work} | {value:.0} {unit} | | | {} |", verdict(value, target));
}

fn verdict(value: f64, target: Target) -> String {
    let (sign, bound, is_met) = match target {
        Target::AtLeast(bound) => ('≥', bound, value >= bound),
        Target::AtMost(bound) => ('≤', bound, value <= bound),
        Target::None => return String::new(),
    };
    format!("{sign} {bound}: {}", if is_met { "met" } else { "**missed**" })
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.1} ns", seconds * 1e9),
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub fn rate(per_second: f64) -> String {
    format!("{:.1} k/s", per_second / 1e3)
}
