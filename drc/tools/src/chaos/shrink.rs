//! Cuts a failing plan down to the faults that matter.

/// Drops ever smaller parts of `plan` for as long as the rest still `fails`, in at most `tries`.
pub(crate) async fn shrink<T: Clone>(
    mut plan: Vec<T>,
    mut tries: u32,
    mut fails: impl AsyncFnMut(&[T]) -> bool,
) -> Vec<T> {
    let mut part = plan.len();
    while part > 1 {
        part = part.div_ceil(2);
        let mut start = 0;
        while start < plan.len() && tries > 0 {
            let rest = [&plan[..start], &plan[plan.len().min(start + part)..]].concat();
            if rest.is_empty() {
                break;
            }
            tries -= 1;
            if fails(&rest).await { plan = rest } else { start += part }
        }
    }
    plan
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    fn shrunk(tries: u32, needed: &[u32]) -> Vec<u32> {
        let fails = async |plan: &[u32]| needed.iter().all(|fault| plan.contains(fault));
        shrink((0..21).collect(), tries, fails).now_or_never().unwrap()
    }

    #[test]
    fn only_the_faults_that_the_failure_needs_are_left() {
        assert_eq!(shrunk(10, &[13]), [13]);
        assert_eq!(shrunk(32, &[2, 20]), [2, 20]);
        assert_eq!(shrunk(1, &[13]).len(), 10);
    }
}
