//! `~` and `$VARIABLE` in paths and in `env`, as a shell would expand them.

/// Gives the value of a variable.
pub(super) type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The name of a variable that is not set.
#[derive(Debug, PartialEq)]
pub(super) struct Unset(pub String);

/// Expands a leading `~`, `$NAME`, `${NAME}`, `${NAME:-DEFAULT}` and `$$`. Any other `$` stays.
pub(super) fn in_path(text: &str, environment: Environment) -> Result<String, Unset> {
    substitute(text, environment, false)
}

/// The same for a variable's value, which may be a list of paths. So `~` expands after a colon too.
pub(super) fn in_value(text: &str, environment: Environment) -> Result<String, Unset> {
    substitute(text, environment, true)
}

/// A word of a command expands only if it plainly is a path: it begins with `~/`, `$NAME/` or
/// `${NAME}/`, perhaps after `--option=`. Any other may be a script, whose variables are its own.
pub(super) fn in_argument(
    before: &str,
    word: &str,
    environment: Environment,
) -> Result<String, Unset> {
    let is_script = before.starts_with('-') && !before.starts_with("--") && before.ends_with('c')
        || word.contains(char::is_whitespace);
    let (option, value) =
        word.split_at(word.find('=').filter(|_| word.starts_with('-')).map_or(0, |at| at + 1));
    let rest = value.strip_prefix('~').or_else(|| Some(reference(value.strip_prefix('$')?)?.2));
    if is_script || !rest.is_some_and(|rest| rest.starts_with('/')) {
        return Ok(word.into());
    }
    Ok(option.to_owned() + &in_path(value, environment)?)
}

fn substitute(text: &str, environment: Environment, is_list: bool) -> Result<String, Unset> {
    let value = |name: &str| environment(name).ok_or_else(|| Unset(name.into()));
    let (mut expanded, mut rest, mut starts_path) = (String::new(), text, true);
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        match first {
            '~' if starts_path
                && (rest.is_empty()
                    || rest.starts_with('/')
                    || is_list && rest.starts_with(':')) =>
            {
                expanded += &value("HOME")?
            }
            '$' if let Some(after) = rest.strip_prefix('$') => {
                expanded.push('$');
                rest = after;
            }
            '$' if let Some((name, default, after)) = reference(rest) => {
                expanded += &match default {
                    Some(default) => environment(name)
                        .filter(|it| !it.is_empty())
                        .map_or_else(|| in_path(default, environment), Ok)?,
                    None => value(name)?,
                };
                rest = after;
            }
            other => expanded.push(other),
        }
        starts_path = is_list && first == ':';
    }
    Ok(expanded)
}

/// What follows a `$`: the variable's name, its default, and the text after both.
fn reference(text: &str) -> Option<(&str, Option<&str>, &str)> {
    let name_of = |text: &str| {
        let end =
            text.find(|it: char| !it.is_ascii_alphanumeric() && it != '_').unwrap_or(text.len());
        (end > 0 && !text.starts_with(|it: char| it.is_ascii_digit())).then_some(end)
    };
    let Some(braced) = text.strip_prefix('{') else {
        let (name, rest) = text.split_at(name_of(text)?);
        return Some((name, None, rest));
    };
    let (inside, rest) = braced.split_once('}')?;
    match inside.split_at(name_of(inside)?) {
        (name, "") => Some((name, None, rest)),
        (name, default) => Some((name, Some(default.strip_prefix(":-")?), rest)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn environment(name: &str) -> Option<String> {
        [("HOME", "/home/me"), ("A", "$HOME~"), ("EMPTY", "")]
            .iter()
            .find(|it| it.0 == name)
            .map(|it| it.1.into())
    }

    #[test]
    fn values_expand_as_in_a_shell() {
        for (text, expected) in [
            ("~", "/home/me"),
            ("~/lib:~/é:a~/b:~me", "/home/me/lib:/home/me/é:a~/b:~me"),
            ("$HOME/x-${A}y$EMPTY", "/home/me/x-$HOME~y"),
            ("${B:-~/b} ${EMPTY:-e} ${HOME:-h}${B:-}", "/home/me/b e /home/me"),
            ("$$ORIGIN $1 $(date) ${ ${a b} {out} $", "$ORIGIN $1 $(date) ${ ${a b} {out} $"),
        ] {
            assert_eq!(in_value(text, &environment).unwrap(), expected);
        }
        assert_eq!(in_path("a:~/b", &environment).unwrap(), "a:~/b");
        assert_eq!(in_path("x/$B/y", &environment), Err(Unset("B".into())));
    }

    #[test]
    fn only_an_argument_that_is_a_path_expands() {
        for (before, word, expected) in [
            ("", "~/run", "/home/me/run"),
            ("a", "--fom=${HOME}/a.xml", "--fom=/home/me/a.xml"),
            ("-ec", "$B/run", "$B/run"),
            ("a", "$B/run $C", "$B/run $C"),
            ("a", "${port}", "${port}"),
            ("a", "~", "~"),
            ("a", "cost$B/x", "cost$B/x"),
        ] {
            assert_eq!(in_argument(before, word, &environment).unwrap(), expected);
        }
    }
}
