//! Python statements that `ruff format` leaves as they are, at its default width or any greater.

/// A line up to this long stays whole. A trailing comma keeps a longer one apart.
const WIDTH: usize = 88;

/// A word, or items in brackets.
pub(super) struct Expression {
    head: String,
    items: Vec<Expression>,
    close: String,
}

impl Expression {
    pub fn word(text: impl Into<String>) -> Self {
        Self::brackets(text, [], "")
    }

    pub fn call(function: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::brackets(format!("{function}("), arguments, ")")
    }

    /// `head` ends with the opening bracket.
    pub fn brackets(
        head: impl Into<String>,
        items: impl IntoIterator<Item = Self>,
        close: &str,
    ) -> Self {
        Self { head: head.into(), items: items.into_iter().collect(), close: close.into() }
    }

    #[must_use]
    pub fn after(mut self, prefix: &str) -> Self {
        self.head.insert_str(0, prefix);
        self
    }

    /// As lines of their own.
    pub fn statement(&self, indent: usize) -> String {
        self.lines(indent, "")
    }

    /// The same for an assignment, where the formatter would add brackets that depend on its width.
    pub fn assignment(&self, indent: usize) -> String {
        match self.statement(indent) {
            text if text.lines().all(|line| line.len() <= WIDTH) => text,
            _ => format!("{:indent$}{}  # fmt: skip\n", "", self.flat()),
        }
    }

    fn flat(&self) -> String {
        let items = Vec::from_iter(self.items.iter().map(Self::flat)).join(", ");
        format!("{}{items}{}", self.head, self.close)
    }

    fn lines(&self, indent: usize, comma: &str) -> String {
        let flat = format!("{:indent$}{}{comma}\n", "", self.flat());
        if flat.len() <= WIDTH + 1 || self.items.is_empty() {
            return flat;
        }
        let items = String::from_iter(self.items.iter().map(|it| it.lines(indent + 4, ",")));
        format!("{0:indent$}{1}\n{items}{0:indent$}{2}{comma}\n", "", self.head, self.close)
    }
}
