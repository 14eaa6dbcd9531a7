//! Tells steady growth from warming up, a single step and a sawtooth.

/// The last three quarters of a series are cut into so many windows of equal time.
const WINDOWS: usize = 4;
const SAMPLES_A_WINDOW: usize = 3;

/// Samples of one quantity, each with its time in seconds.
#[derive(Debug, Default)]
pub(super) struct Series(Vec<(f64, u64)>);

impl Series {
    pub fn push(&mut self, at: f64, value: u64) {
        self.0.push((at, value));
    }

    pub fn seconds(&self) -> f64 {
        self.0.first().zip(self.0.last()).map_or(0.0, |(first, last)| last.0 - first.0)
    }

    /// The least value of each window, if the series is long enough to judge.
    pub fn floors(&self) -> Option<[u64; WINDOWS]> {
        let (start, end) = (self.0.first()?.0, self.0.last()?.0);
        let warm = start + (end - start) / 4.0;
        let mut windows = [(0, u64::MAX); WINDOWS];
        for &(at, value) in self.0.iter().filter(|(at, _)| *at >= warm) {
            let index = ((at - warm) / (end - warm) * WINDOWS as f64) as usize;
            let (samples, floor) = &mut windows[index.min(WINDOWS - 1)];
            (*samples, *floor) = (*samples + 1, value.min(*floor));
        }
        let is_long_enough = windows.iter().all(|(samples, _)| *samples >= SAMPLES_A_WINDOW);
        is_long_enough.then(|| windows.map(|(_, floor)| floor))
    }

    /// The first floor and the last, if they are more than `allowance` apart and every window had
    /// its part in that.
    pub fn steady_growth(&self, allowance: u64) -> Option<(u64, u64)> {
        let floors @ [first, .., last] = self.floors()?;
        let rise = last.checked_sub(first).filter(|&rise| rise > allowance)?;
        floors.windows(2).all(|pair| pair[1] > pair[0] + rise / 12).then_some((first, last))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn growth(samples: u64, value: impl Fn(u64) -> u64) -> Option<(u64, u64)> {
        Series((0..samples).map(|at| (at as f64, value(at))).collect()).steady_growth(20)
    }

    #[test]
    fn a_leak_is_found_even_under_a_sawtooth() {
        assert_eq!(growth(161, |at| at), Some((40, 130)));
        assert_eq!(growth(161, |at| at + at % 10 * 100), Some((40, 130)));
    }

    #[test]
    fn other_shapes_are_let_pass() {
        assert_eq!(growth(161, |at| at.min(80) * 100), None, "warming up");
        assert_eq!(growth(161, |at| at / 100 * 1000 + at / 10), None, "one step");
        assert_eq!(growth(161, |at| at % 25 * 100), None, "a sawtooth");
        assert_eq!(growth(161, |at| at / 10), None, "within the allowance");
        assert_eq!(growth(8, |at| at * 100), None, "too short to tell");
    }
}
