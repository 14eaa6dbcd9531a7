//! Which of a life's output repeats what was shown before. No I/O of its own.
//!
//! Counting lines would lose output, since a program that polls prints more or fewer in each life.
//! So a line is hidden only if it is found in the log of what was shown, and each logged line
//! hides at most one line of a life. When in doubt, a line is shown.
//!
//! Prompts (`> `) at the start of a line do not count. They come from the thread that reads the
//! keyboard, and fall between another thread's lines differently in each life.

use std::ops::Range;

use super::window::{Log, Window, without_prompts};

/// A line that grows longer than this is matched in pieces.
const LINE_BYTES: usize = 64 * 1024;
const MOST_STRETCHES: usize = 8;
const MOST_QUESTIONS: usize = 4;

/// The filter for one life.
#[derive(Debug)]
pub(super) struct Repeats<L> {
    log: Window<L>,
    /// How much of the log is of other lives.
    end: u64,
    /// The parts of the log that this life has not repeated, in order. A search that skips lines
    /// leaves them here, since what it found may have been an aside of a later life, such as
    /// "restored", and then the life goes on with the skipped lines.
    stretches: Vec<Range<u64>>,
    /// The stretch whose first line is expected next.
    current: usize,
    live: bool,
    /// The start of a line that is neither hidden nor shown yet.
    held: Vec<u8>,
    /// This life's line is open on the screen, so the rest of it follows.
    showing_line: bool,
    /// An earlier life's line is open on the screen.
    left_open: bool,
}

impl<L: Log> Repeats<L> {
    pub fn new(log: L, end: u64) -> Self {
        let mut repeats = Self {
            log: Window::new(log),
            end: 0,
            stretches: Vec::new(),
            current: 0,
            live: false,
            held: Vec::new(),
            showing_line: false,
            left_open: false,
        };
        repeats.extend_to(end);
        repeats
    }

    /// Another life has made the log this long.
    pub fn extend_to(&mut self, end: u64) {
        match self.stretches.last_mut() {
            Some(last) if last.end == self.end => last.end = end,
            _ => self.stretches.extend((self.end < end).then_some(self.end..end)),
        }
        self.end = end;
        self.left_open = end > 0 && !self.log.begins(&(end - 1..end), b"\n");
    }

    /// Takes output, and appends to `shown` what is new in it.
    pub fn push(&mut self, bytes: &[u8], shown: &mut Vec<u8>) {
        if self.stretches.is_empty() && self.held.is_empty() {
            return self.show(bytes, shown);
        }
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            if self.showing_line {
                self.show(piece, shown);
                continue;
            }
            self.held.extend(piece);
            if piece.ends_with(b"\n") || self.held.len() > LINE_BYTES {
                self.decide(shown);
            }
        }
    }

    /// Whether an unfinished line awaits [`Repeats::settle`].
    pub fn in_doubt(&self) -> bool {
        !self.held.is_empty() && self.expecting(&self.held).is_none()
    }

    /// Shows an unfinished line, unless it is a repeat so far. It may be a prompt.
    pub fn settle(&mut self, shown: &mut Vec<u8>) {
        if self.in_doubt() {
            self.decide(shown);
        }
    }

    /// The life has caught up. What it printed before that may still be in its buffers, so lines
    /// are hidden while they go on exactly as the log does, and no longer.
    pub fn set_live(&mut self) {
        self.live = true;
    }

    /// The life's place in the log, or `None` if it is at the end of all that has been shown.
    pub fn place(&self) -> Option<u64> {
        let head = self.stretches.get(self.current)?.start;
        let begun = self.expecting(&self.held).filter(|_| !self.held.is_empty());
        Some(begun.map_or(head, |it| it.1.end))
    }

    /// The life goes on from `place`. Settle first.
    pub fn expect_from(&mut self, place: u64) {
        self.held.clear();
        self.stretches.clear();
        self.stretches.extend((place < self.end).then_some(place..self.end));
        self.current = 0;
    }

    fn decide(&mut self, shown: &mut Vec<u8>) {
        let finished = self.finished_bytes();
        let line = std::mem::take(&mut self.held);
        if self.take_line(&line) || self.take_question_and_line(&line) {
            return;
        }
        if finished > 0 {
            self.left_open = false;
        }
        if finished > 0 || self.live {
            self.stretches.clear();
        }
        self.show(&line[finished..], shown);
    }

    fn take_line(&mut self, line: &[u8]) -> bool {
        let found = self.expecting(line).or_else(|| self.search(line));
        found.map(|(index, repeated)| self.take(index, repeated)).is_some()
    }

    /// A question such as `Name: ` stays open, and any thread's line may be the next after it.
    fn take_question_and_line(&mut self, line: &[u8]) -> bool {
        let ends =
            (2..line.len()).filter(|&end| matches!(line[..end], [.., b':' | b'?' | b'>', b' ']));
        ends.take(MOST_QUESTIONS).any(|end| {
            let Some((index, question)) = self.expecting(&line[..end]) else { return false };
            let before = (self.stretches.clone(), self.current);
            self.take(index, question);
            let is_repeated = self.take_line(&line[end..]);
            if !is_repeated {
                (self.stretches, self.current) = before;
            }
            is_repeated
        })
    }

    /// A stretch that begins with `line`, the current one if it does, and that beginning.
    fn expecting(&self, line: &[u8]) -> Option<(usize, Range<u64>)> {
        let others = if self.live { 0..0 } else { 0..self.stretches.len() };
        std::iter::once(self.current).chain(others).find_map(|index| {
            let stretch = self.stretches.get(index)?;
            if self.log.begins(stretch, line) {
                return Some((index, stretch.start..stretch.start + line.len() as u64));
            }
            let (rest, text) = (self.log.past_prompts(stretch), without_prompts(line));
            let same = !rest.is_empty() && self.log.begins(&rest, text);
            same.then_some((index, stretch.start..rest.start + text.len() as u64))
        })
    }

    fn search(&mut self, line: &[u8]) -> Option<(usize, Range<u64>)> {
        let ahead = self.stretches.get(self.current..).filter(|_| !self.live)?;
        let text = without_prompts(line);
        self.log.find(text, ahead.first()?.start..self.end).into_iter().find_map(|start| {
            let index = ahead.iter().position(|stretch| stretch.contains(&start))?;
            let end = start + text.len() as u64;
            (end <= ahead[index].end).then_some((self.current + index, start..end))
        })
    }

    /// How much of what is held is on the screen already, as the line that a life died in.
    fn finished_bytes(&self) -> usize {
        let Some(rest) = self.stretches.get(self.current) else { return 0 };
        let start = self.held.get(..(rest.end - rest.start) as usize);
        let start = start.filter(|_| self.left_open && rest.end == self.end);
        start.filter(|start| self.log.begins(rest, start)).map_or(0, <[u8]>::len)
    }

    fn take(&mut self, index: usize, line: Range<u64>) {
        let Range { start, end } = self.stretches[index];
        self.current = index + usize::from(start < line.start);
        let parts = [start..line.start, line.end..end];
        self.stretches.splice(index..=index, parts.into_iter().filter(|part| !part.is_empty()));
        if self.stretches.len() > MOST_STRETCHES && self.current > 0 {
            self.stretches.remove(0);
            self.current -= 1;
        }
        self.stretches.truncate(MOST_STRETCHES);
    }

    fn show(&mut self, bytes: &[u8], shown: &mut Vec<u8>) {
        let Some(&last) = bytes.last() else { return };
        if std::mem::take(&mut self.left_open) {
            shown.push(b'\n');
        }
        shown.extend(bytes);
        self.showing_line =
            last != b'\n' && (self.showing_line || !without_prompts(bytes).is_empty());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Log for String {
        fn read(&self, range: Range<u64>) -> Vec<u8> {
            self.as_bytes()[range.start as usize..range.end as usize].to_vec()
        }
    }

    fn after(log: &str) -> Repeats<String> {
        Repeats::new(log.to_owned(), log.len() as u64)
    }

    /// What appears when the life prints `text` and pauses.
    fn prints(life: &mut Repeats<String>, text: &str) -> String {
        let mut shown = Vec::new();
        life.push(text.as_bytes(), &mut shown);
        life.settle(&mut shown);
        String::from_utf8(shown).unwrap()
    }

    #[test]
    fn repeated_lines_are_hidden_however_they_are_cut() {
        let text = b"one\ntwo\ntwo\nthree\n";
        for size in 1..text.len() {
            let (mut life, mut shown) = (after("one\ntwo\n"), Vec::new());
            text.chunks(size).for_each(|chunk| life.push(chunk, &mut shown));
            assert_eq!(shown, b"two\nthree\n");
        }
    }

    #[test]
    fn a_poller_may_print_more_or_fewer_lines() {
        let mut life = after("idle\nidle\ngot 1\nidle\ngot 2\n");
        assert_eq!(prints(&mut life, "got 1\nidle\ngot 2\ngot 3\n"), "got 3\n");
        let mut life = after("idle\ngot 1\n");
        assert_eq!(prints(&mut life, "idle\nidle\ngot 1\ngot 2\n"), "idle\ngot 2\n");
    }

    #[test]
    fn a_changed_line_is_shown_whole_and_the_rest_stays_hidden() {
        let mut life = after("pid 17\nstep 1\n");
        assert_eq!(prints(&mut life, "pid 1"), "");
        assert_eq!(prints(&mut life, "8\nstep 1\nstep 2\n"), "pid 18\nstep 2\n");
    }

    #[test]
    fn part_of_a_line_is_not_a_repeat() {
        assert_eq!(prints(&mut after("a\nstep 11\n"), "11\n"), "11\n");
    }

    #[test]
    fn an_aside_of_the_second_life_does_not_mislead_the_third() {
        let mut life = after("1\n2\nagain\n3\n");
        assert_eq!(prints(&mut life, "again\n1\n2\n3\nagain\n"), "again\n");
    }

    #[test]
    fn once_live_the_first_difference_ends_hiding() {
        let mut life = after("1\n2\n3\n4\n");
        life.set_live();
        assert_eq!(prints(&mut life, "1\n3\n2\n"), "3\n2\n");
    }

    #[test]
    fn a_line_that_a_life_died_in_is_finished() {
        assert_eq!(prints(&mut after("1\nhal"), "1\nhalf\n2\n"), "f\n2\n");
        assert_eq!(prints(&mut after("1\nhal"), "new\n1\nhalf\n"), "\nnew\nhalf\n");
    }

    #[test]
    fn prompts_are_shown_once_each() {
        let mut life = after("> > ");
        let shown = ["> ", "> ", "> ", "bye\n"].map(|text| prints(&mut life, text));
        assert_eq!(shown, ["", "", "> ", "bye\n"]);
    }

    #[test]
    fn prompts_may_fall_elsewhere_between_the_lines() {
        let mut life = after("> > ann: 1\nann: 2\n> idle\n> > ann: 3\n> ");
        let texts = ["ann: 1\n> ", "> > ", "ann: 2\n", "> ann: 3\n", "> ann: 4\n"];
        assert_eq!(texts.map(|text| prints(&mut life, text)).concat(), "ann: 4\n");
    }

    #[test]
    fn another_threads_line_may_answer_a_question() {
        let orders = ["Name: hello\n> ann: 1\nann: 2\n", "Name: ann: 1\nhello\n> ann: 2\n"];
        assert_eq!(prints(&mut after(orders[0]), orders[1]), "");
        assert_eq!(prints(&mut after(orders[1]), orders[0]), "");
        assert_eq!(prints(&mut after(orders[0]), "Name: bob\n"), "Name: bob\n");
    }

    #[test]
    fn after_a_restore_only_lines_past_the_mark_can_hide_others() {
        let mut life = after("hello\ntick\ntick\ntick\n");
        assert_eq!(prints(&mut life, "hello\ntick\ntick\n"), "");
        assert_eq!(life.place(), Some(16));

        let mut life = after("hello\ntick\ntick\ntick\n");
        assert_eq!(prints(&mut life, "hello\n"), "");
        life.expect_from(16);
        assert_eq!(prints(&mut life, "tick\ntick\n"), "tick\n");
        assert_eq!(life.place(), None);
    }

    #[test]
    fn the_search_is_bounded_and_moves_with_the_life() {
        let log: String = (0..60_000).map(|number| format!("{number}\n")).collect();
        let mut life = after(&log);
        assert_eq!(prints(&mut life, "59999\n"), "59999\n");
        let sparse: String = (0..600).map(|number| format!("{}\n", number * 100 + 99)).collect();
        assert_eq!(prints(&mut life, &sparse), "");
        assert!(life.stretches.len() <= MOST_STRETCHES);
    }

    #[test]
    fn an_endless_line_is_not_held() {
        let mut life = after(&"x".repeat(300_000));
        let shown: String = (0..100).map(|_| prints(&mut life, &"x".repeat(4000))).collect();
        assert_eq!(shown.len(), 100_000);
    }

    /// Whatever two lives print, no line appears less often than either of them printed it.
    #[test]
    fn no_line_is_ever_lost() {
        let text = |code: u32, lines: u32| -> String {
            (0..lines).map(|at| ["a\n", "b\n", "c\n"][(code / 3u32.pow(at) % 3) as usize]).collect()
        };
        for (first, second) in (0..81).flat_map(|a| (0..243).map(move |b| (text(a, 4), text(b, 5))))
        {
            let screen = first.clone() + &prints(&mut after(&first), &second);
            for line in ["a", "b", "c"] {
                assert!(screen.matches(line).count() >= second.matches(line).count(), "{screen}");
            }
        }
    }
}
