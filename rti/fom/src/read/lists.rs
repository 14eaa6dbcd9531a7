//! Parenthesized lists: the syntax of FED files and of our table of the standard MIM.

use super::Limits;
use super::declarations::flatten;
use crate::error::Fault;

/// All lists of a file, flat, so that no depth of nesting can exhaust the stack.
pub(super) struct Lists<'a>(Vec<Node<'a>>);

#[derive(Default)]
struct Node<'a> {
    line: u32,
    words: Vec<&'a str>,
    children: Vec<usize>,
}

/// `(keyword word... (child)...)`
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    all: &'a Lists<'a>,
    node: &'a Node<'a>,
}

impl<'a> Lists<'a> {
    pub(super) fn parse(text: &'a str, limits: &Limits) -> Result<Self, Fault> {
        let mut nodes = vec![Node::default()];
        let mut enclosing = Vec::new();
        let mut current = 0;
        for (line, mut rest) in (1..).zip(text.lines()) {
            loop {
                rest = rest.trim_start();
                let length = match rest.chars().next() {
                    None | Some(';') => break,
                    Some('(') if enclosing.len() >= limits.max_depth => {
                        return Err(limits.too_deep(line));
                    }
                    Some('(') if nodes.len() > limits.max_nodes() => {
                        return Err(limits.too_many_nodes());
                    }
                    Some('(') => {
                        let child = nodes.len();
                        nodes.push(Node { line, ..Node::default() });
                        nodes[current].children.push(child);
                        enclosing.push(std::mem::replace(&mut current, child));
                        1
                    }
                    Some(')') => {
                        let stray = || Fault::unreadable(line, "this `)` closes nothing");
                        current = enclosing.pop().ok_or_else(stray)?;
                        1
                    }
                    Some(_) => {
                        let (word, length) = word(rest)
                            .ok_or_else(|| Fault::unreadable(line, "this `\"` is never closed"))?;
                        if current == 0 {
                            let cause = format!("`{word}` stands outside all parentheses");
                            return Err(Fault::unreadable(line, cause));
                        }
                        nodes[current].words.push(word);
                        length
                    }
                };
                rest = &rest[length..];
            }
        }
        if current != 0 {
            return Err(Fault::unreadable(nodes[current].line, "this `(` is never closed"));
        }
        Ok(Self(nodes))
    }

    /// The lists that no other encloses.
    pub(super) fn top(&'a self) -> impl Iterator<Item = List<'a>> {
        List { all: self, node: &self.0[0] }.children()
    }
}

/// The word that `text` starts with, and its length with any quotes.
fn word(text: &str) -> Option<(&str, usize)> {
    if let Some(quoted) = text.strip_prefix('"') {
        return quoted.split_once('"').map(|(word, _)| (word, word.len() + 2));
    }
    let end = text.find(|c: char| c.is_whitespace() || "();".contains(c)).unwrap_or(text.len());
    Some((&text[..end], end))
}

impl<'a> List<'a> {
    pub(super) fn line(self) -> u32 {
        self.node.line
    }

    pub(super) fn keyword(self) -> &'a str {
        self.node.words.first().copied().unwrap_or_default()
    }

    pub(super) fn is(self, keyword: &str) -> bool {
        self.keyword().eq_ignore_ascii_case(keyword)
    }

    /// The words after the keyword.
    pub(super) fn words(self) -> &'a [&'a str] {
        self.node.words.get(1..).unwrap_or_default()
    }

    pub(super) fn children(self) -> impl DoubleEndedIterator<Item = List<'a>> {
        let Self { all, node } = self;
        node.children.iter().map(move |&index| List { all, node: &all.0[index] })
    }

    /// The `class` lists in this one at any depth, each with the position of the one around it.
    pub(super) fn classes(self) -> Vec<(Option<usize>, List<'a>)> {
        flatten(self, |list| list.children().filter(|child| child.is("class")))
    }
}
