//! HLA 1.3 FED files. Keywords have any case, and clauses of a vendor's own are skipped.

use super::Limits;
use super::declarations::{Class, Declarations, Element, Named, Reference};
use super::lists::{List, Lists};
use crate::error::{Fault, suggestion};
use crate::{FED_PRIVILEGE_TO_DELETE, Format, Order, PRIVILEGE_TO_DELETE};

const CLAUSES: [&str; 4] = ["class", "attribute", "parameter", "dimension"];

type Spaces = [Named<Vec<String>>];

pub(super) fn read(text: &str, limits: &Limits) -> Result<Declarations, Fault> {
    let first_line = text.lines().find(|line| line.contains('(')).unwrap_or_default();
    if first_line.trim_start().to_ascii_uppercase().starts_with("(DIF") {
        let cause = "this is an HLA 1.3 OMT file, which no RTI loads; export a FED file from it";
        return Err(Fault::invalid(1, cause));
    }
    let lists = Lists::parse(text, limits)?;
    let mut top = lists.top();
    let fed = match (top.next(), top.next()) {
        (Some(fed), None) if fed.is("FED") => fed,
        (first, second) => {
            let line = second.or(first).map_or(1, List::line);
            return Err(Fault::invalid(line, "a FED file is one list that starts with `(FED`"));
        }
    };
    check_spelling(fed, &["spaces", "objects", "interactions"])?;
    let sections = |name| fed.children().filter(move |section| section.is(name));

    let mut module = Declarations::new(Format::Fed);
    for space in sections("spaces").flat_map(List::children).filter(|list| list.is("space")) {
        check_spelling(space, &CLAUSES)?;
        let dimensions = space.children().filter(|list| list.is("dimension"));
        let dimensions = dimensions.map(|list| Ok(Reference::to(name(list)?, list.line())));
        module.add_space(name(space)?, space.line(), dimensions.collect::<Result<_, Fault>>()?);
    }
    for section in sections("objects") {
        tree(section, "attribute", &module.spaces, &mut module.objects)?;
    }
    for section in sections("interactions") {
        tree(section, "parameter", &module.spaces, &mut module.interactions)?;
    }
    let roots = module.objects.iter_mut().filter(|class| class.parent.is_none());
    for attribute in roots.flat_map(|root| &mut root.members) {
        if attribute.name.eq_ignore_ascii_case(FED_PRIVILEGE_TO_DELETE) {
            PRIVILEGE_TO_DELETE.clone_into(&mut attribute.name);
        }
    }
    Ok(module)
}

fn tree(
    section: List<'_>,
    member: &str,
    spaces: &Spaces,
    classes: &mut Vec<Class>,
) -> Result<(), Fault> {
    check_spelling(section, &CLAUSES)?;
    let first = classes.len();
    for (parent, list) in section.classes() {
        check_spelling(list, &CLAUSES)?;
        let mut class = Class::new(parent.map(|index| first + index), element(list, spaces)?);
        for child in list.children().filter(|child| child.is("attribute") || child.is("parameter"))
        {
            if !child.is(member) {
                let cause = format!("`{}` belongs in the other class tree", child.keyword());
                return Err(Fault::invalid(child.line(), cause));
            }
            class.members.push(element(child, spaces)?);
        }
        classes.push(class);
    }
    Ok(())
}

/// `(keyword name [transportation order [space]])`
fn element(list: List<'_>, spaces: &Spaces) -> Result<Element, Fault> {
    let line = list.line();
    let element_name = name(list)?;
    let mut element = Element::new(element_name, line);
    let wrong = |what: &str, word: &str, hint: &str| {
        Fault::invalid(line, format!("`{element_name}` has the unknown {what} `{word}`{hint}"))
    };
    let mut words = list.words().iter().skip(1);
    let plain = |word: &str| word.to_ascii_lowercase().trim_start_matches("fed_").to_owned();

    if let Some(word) = words.next() {
        let name = match plain(word).as_str() {
            "reliable" => "HLAreliable",
            "best_effort" => "HLAbestEffort",
            _ => return Err(wrong("transportation", word, "; use reliable or best_effort")),
        };
        element.transportation = Some(Reference::to(name, line));
    }
    if let Some(word) = words.next().filter(|word| !word.eq_ignore_ascii_case("NA")) {
        let order = Order::from_name(&plain(word));
        element.order =
            Some(order.ok_or_else(|| wrong("order", word, "; use receive or timestamp"))?);
    }
    if let Some(word) = words.next().filter(|word| !element.enter_space(word, spaces)) {
        let mut names: Vec<_> = spaces.iter().map(|space| space.name.as_str()).collect();
        names.sort_unstable();
        return Err(wrong("routing space", word, &suggestion(word, names)));
    }
    Ok(element)
}

fn name(list: List<'_>) -> Result<&str, Fault> {
    let name = list.words().first().copied().filter(|name| !name.is_empty());
    name.ok_or_else(|| Fault::invalid(list.line(), format!("this {} has no name", list.keyword())))
}

/// Refuses a clause that is nearly one of `known`: skipping it would silently lose its content.
fn check_spelling(list: List<'_>, known: &[&str]) -> Result<(), Fault> {
    for child in list.children().filter(|child| !known.iter().any(|keyword| child.is(keyword))) {
        let word = child.keyword().to_ascii_lowercase();
        let close = |known: &&&str| word.len() < 20 && strsim::osa_distance(&word, known) == 1;
        if let Some(meant) = known.iter().find(close) {
            let cause = format!("unknown clause `{}`; did you mean `{meant}`?", child.keyword());
            return Err(Fault::invalid(child.line(), cause));
        }
    }
    Ok(())
}
