//! Sums up the core's output, so that a replay which gives other output is refused.

use rti::Output;
use rti_protocol::{body, bundle};
use serde::{Deserialize, Serialize};

/// What the digest covers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Coverage {
    /// The lengths of responses and the receivers of callbacks, as in journals of format 1.
    #[default]
    Lengths,
    Bytes,
}

/// The exceptions, in either edition, by which an object model is refused.
const REFUSALS_OF_MODELS: [&str; 11] = [
    "CouldNotOpenFDD",
    "CouldNotOpenFOM",
    "CouldNotOpenMIM",
    "DesignatorIsHLAstandardMIM",
    "ErrorReadingFDD",
    "ErrorReadingFOM",
    "ErrorReadingMIM",
    "InconsistentFDD",
    "InconsistentFOM",
    "InvalidFOM",
    "InvalidMIM",
];
/// No refusal of a model is expected to be longer.
const LONGEST_REFUSAL: usize = 4096;

const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
/// Undoes a multiplication by [`FACTOR`].
const INVERSE: u64 = 0xf1de_83e1_9937_733d;

/// What one response or callback adds to a digest. It is left open for the refusal of a model.
pub(super) type Term = Option<u64>;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Digest {
    pub sum: u64,
    /// Takes each term, while it is set.
    #[serde(skip)]
    pub terms: Option<Vec<Term>>,
}

impl Digest {
    #[inline]
    pub fn add_response(&mut self, coverage: Coverage, response: &[u8], has_refusal: bool) {
        match coverage {
            Coverage::Lengths => self.add(length_term(response.len(), has_refusal)),
            Coverage::Bytes if !has_refusal => self.add(bytes_term(response)),
            // A later release may word a refusal better, and must still carry this journal on.
            Coverage::Bytes => bundle::pieces(response)
                .for_each(|piece| self.add(bytes_term(exception_name(piece).unwrap_or(piece)))),
        }
        if let Some(term) = self.terms.as_mut().and_then(|terms| terms.last_mut())
            && let Some(name) = exception_name(response)
            && REFUSALS_OF_MODELS.iter().any(|it| it.as_bytes() == name)
        {
            *term = None;
        }
    }

    #[inline]
    pub fn add_callback(&mut self, coverage: Coverage, slot: Slot, output: &Output) {
        self.add(match coverage {
            Coverage::Lengths => !(slot as u64),
            Coverage::Bytes => !((slot as u64) << 32 | u64::from(output.crc32())),
        })
    }

    #[inline]
    fn add(&mut self, term: u64) {
        self.sum = mix(self.sum, term);
        if let Some(terms) = &mut self.terms {
            terms.push(Some(term));
        }
    }
}

impl Coverage {
    /// Each term that the refusal of a model may have added, in ascending order.
    pub(super) fn terms_of_refused_models(self) -> Vec<u64> {
        let mut terms: Vec<_> = match self {
            Self::Lengths => (1..=LONGEST_REFUSAL).map(|it| length_term(it, true)).collect(),
            Self::Bytes => REFUSALS_OF_MODELS.map(|name| bytes_term(name.as_bytes())).into(),
        };
        terms.sort_unstable();
        terms
    }
}

fn exception_name(response: &[u8]) -> Option<&[u8]> {
    let (_, exception) = body::open(response).filter(|_| body::is_exception(response))?;
    body::open(exception).map(|(_, name)| name)
}

fn length_term(length: usize, has_refusal: bool) -> u64 {
    length as u64 * 2 + u64::from(has_refusal)
}

fn bytes_term(bytes: &[u8]) -> u64 {
    crc32fast::hash(bytes).into()
}

fn mix(sum: u64, term: u64) -> u64 {
    (sum.rotate_left(5) ^ term).wrapping_mul(FACTOR)
}

/// Whether `terms` lead from one sum to the other, with one of `choices` for each that is open.
///
/// It finds any number of equal choices, or up to three that differ. That makes under 2^37 cases, so
/// a wrong sum has next to no chance to pass.
pub(super) fn can_lead(from: u64, terms: &[Term], choices: &[u64], to: u64) -> bool {
    let Some(last) = terms.iter().rposition(Option::is_none) else {
        return terms.iter().flatten().copied().fold(from, mix) == to;
    };
    let unmix = |sum: u64, term: &u64| (sum.wrapping_mul(INVERSE) ^ term).rotate_right(5);
    let after_last = terms[last + 1..].iter().flatten().rev().fold(to, unmix);
    let fits = |before_last: u64| {
        let term = after_last.wrapping_mul(INVERSE) ^ before_last.rotate_left(5);
        choices.binary_search(&term).is_ok()
    };
    let earlier = &terms[..last];
    let with = |choice: u64| earlier.iter().map(|it| it.unwrap_or(choice)).fold(from, mix);
    choices.iter().any(|&choice| fits(with(choice)))
        || earlier.iter().filter(|it| it.is_none()).count() == 2
            && can_fit(from, earlier, choices, &fits)
}

/// Tries every choice for every open term.
fn can_fit(mut sum: u64, terms: &[Term], choices: &[u64], fits: &impl Fn(u64) -> bool) -> bool {
    for (index, term) in terms.iter().enumerate() {
        let Some(term) = term else {
            let rest = &terms[index + 1..];
            return choices.iter().any(|&it| can_fit(mix(sum, it), rest, choices, fits));
        };
        sum = mix(sum, *term);
    }
    fits(sum)
}

/// A session's place in the table, and its number in the log. Its id is a secret, and this is not.
pub(crate) type Slot = usize;

#[cfg(test)]
mod tests {
    use rti_protocol::Exception;

    use super::*;

    #[test]
    fn a_refusal_counts_by_its_exception_and_not_by_its_wording() {
        let digest = |exception, details| {
            let mut digest = Digest::default();
            digest.add_response(Coverage::Bytes, &body::exception(exception, details), true);
            digest.sum
        };
        assert_eq!(
            digest(Exception::NotConnected, "no"),
            digest(Exception::NotConnected, "not yet")
        );
        assert_ne!(digest(Exception::NotConnected, "no"), digest(Exception::Unauthorized, "no"));
    }

    #[test]
    fn open_terms_are_found_only_among_the_choices() {
        let leads = |open: &[u64]| {
            let then = open.iter().flat_map(|&term| [term, 1000]).fold(7, mix);
            let now = Vec::from_iter(open.iter().flat_map(|_| [None, Some(1000)]));
            can_lead(7, &now, &[3, 5, 9], then)
        };
        for open in [&[][..], &[5], &[9, 3], &[5, 9, 3], &[9; 20]] {
            assert!(leads(open), "{open:?}");
        }
        for open in [&[4][..], &[4, 3], &[5, 9, 4]] {
            assert!(!leads(open), "{open:?}");
        }
    }
}
