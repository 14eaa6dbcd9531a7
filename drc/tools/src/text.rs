//! Numbers and names as people read them.

/// Makes text from a federate harmless on a terminal, and one line long.
pub(crate) fn plain(text: &str) -> String {
    drc_control::printable(text).into_owned()
}

pub(crate) fn duration(micros: u64) -> String {
    let seconds = micros / 1_000_000;
    match seconds {
        0 => format!("{} ms", micros / 1000),
        1..10 => format!("{:.1} s", micros as f64 / 1e6),
        10..120 => format!("{seconds} s"),
        120..7200 => format!("{} min", seconds / 60),
        _ => format!("{} h", seconds / 3600),
    }
}

/// A logical time, without the noise that sums of floats gather.
pub(crate) fn time(time: f64) -> String {
    let rounded: f64 = format!("{time:.12e}").parse().unwrap_or(time);
    match time.abs() {
        size if size >= 1e18 || 0.0 < size && size < 1e-6 => format!("{time:.3e}"),
        _ if time.fract() == 0.0 => time.to_string(),
        _ => rounded.to_string(),
    }
}

pub(crate) fn rate(per_second: f64) -> String {
    match per_second {
        10_000.0.. => format!("{:.0}k", per_second / 1e3),
        0.05..10.0 => format!("{per_second:.1}"),
        _ => format!("{per_second:.0}"),
    }
}

/// Sorts `cell2` before `cell10`.
pub(crate) fn natural(name: &str) -> (String, usize, String) {
    (name.trim_end_matches(|it: char| it.is_ascii_digit()).into(), name.len(), name.into())
}

/// "a", "a and b", or "a, b, c, d, e and 27 more".
pub(crate) fn list(names: &[impl AsRef<str>]) -> String {
    let mut names: Vec<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
    if names.len() > 6 {
        let more = names.drain(5..).count();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// A list of names with the form of a verb that agrees with it.
pub(crate) fn subject(names: &[impl AsRef<str>], one: &str, many: &str) -> String {
    format!("{} {}", list(names), if names.len() == 1 { one } else { many })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_short_but_integers_stay_exact() {
        let times = [0.1 + 0.2, 1_700_000_000_000_001.0, f64::MAX, 0.0].map(time);
        assert_eq!(times, ["0.3", "1700000000000001", "1.798e308", "0"]);
    }

    #[test]
    fn a_long_list_is_cut() {
        let names = ["a", "b", "c", "d", "e", "f", "g"];
        let lists = [1, 3, 7].map(|count| list(&names[..count]));
        assert_eq!(lists, ["a", "a, b and c", "a, b, c, d, e and 2 more"]);
    }
}
