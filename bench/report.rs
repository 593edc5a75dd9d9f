//! Rounds, medians and the table.

/// For short bursts against servers that keep running.
pub(crate) const MANY_ROUNDS: usize = 21;
/// For measures that start a server each time.
pub(crate) const FEW_ROUNDS: usize = 7;

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Measures each subject in every round, one after another, so that a slow spell of the computer
/// falls on all alike. Gives each subject's median of each figure.
pub(crate) fn interleaved<S, const N: usize, const FIGURES: usize>(
    rounds: usize,
    subjects: [S; N],
    measure: impl Fn(&S) -> [f64; FIGURES],
) -> [[f64; FIGURES]; N] {
    let rounds: Vec<[[f64; FIGURES]; N]> =
        (0..rounds).map(|_| subjects.each_ref().map(&measure)).collect();
    std::array::from_fn(|subject| {
        std::array::from_fn(|figure| {
            median(rounds.iter().map(|round| round[subject][figure]).collect())
        })
    })
}

/// [`interleaved`], where a peer may be missing. Its figures are then NaN, which [`row`] reports.
pub(crate) fn interleaved_if_present<S, const N: usize, const FIGURES: usize>(
    rounds: usize,
    subjects: &[Option<S>; N],
    measure: impl Fn(&S) -> [f64; FIGURES],
) -> [[f64; FIGURES]; N] {
    interleaved(rounds, subjects.each_ref(), |subject| {
        subject.as_ref().map_or([f64::NAN; FIGURES], &measure)
    })
}

pub(crate) enum Target {
    AtMost(f64),
    AtLeast(f64),
    /// This fraction either side of 1.
    Within(f64),
    /// Not for the ratio: ours may be this much more than theirs.
    MoreBy(f64),
    None,
}

pub(crate) fn heading() {
    println!("| Measure | Ghostrack | Against | Ratio | Target | Met |\n|---|---|---|---|---|---|");
}

/// Prints our figure beside another, with a target for their ratio.
pub(crate) fn row(
    measure: &str,
    unit: &str,
    ours: f64,
    (other, theirs): (&str, f64),
    target: Target,
) {
    let ratio = if ours == theirs { 1.0 } else { ours / theirs };
    let met = |is_met: bool| if is_met { "yes" } else { "**no**" };
    let (target, met) = match target {
        Target::AtMost(limit) => (format!("at most {}", shown(limit)), met(ratio <= limit)),
        Target::AtLeast(limit) => (format!("at least {}", shown(limit)), met(ratio >= limit)),
        Target::Within(margin) => {
            (format!("within {}%", margin * 100.0), met((ratio - 1.0).abs() <= margin))
        }
        Target::MoreBy(limit) => {
            (format!("at most {limit} {unit} more"), met(ours - theirs <= limit))
        }
        Target::None => ("none".to_owned(), ""),
    };
    let (ours, ratio) = (shown(ours), shown(ratio));
    if theirs.is_nan() {
        println!(
            "| {measure} | {ours} {unit} | {other}: not installed | | {target} | not measured |"
        );
    } else {
        let theirs = shown(theirs);
        println!(
            "| {measure} | {ours} {unit} | {other}: {theirs} {unit} | {ratio} | {target} | {met} |"
        );
    }
}

/// To three significant digits.
fn shown(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
