//! The XML formats of 2000, 2010 and 2025. What an RTI has no use for is skipped unchecked.

mod data_types;
mod guard;
mod node;

use node::Node;

use super::Limits;
use super::declarations::{Class, Declarations, Dimension, Element, Named, Reference, flatten};
use super::text::{Lines, line_at};
use crate::error::Fault;
use crate::{DefaultRange, Format, Order, ResignAction, Sharing, Switch};

const TABLES: [&str; 7] = [
    "objects",
    "interactions",
    "dimensions",
    "transportations",
    "switches",
    "updateRates",
    "dataTypes",
];
const PROPERTIES: [&str; 10] = [
    "objectClass",
    "interactionClass",
    "attribute",
    "parameter",
    "directedInteraction",
    "dataType",
    "dimensions",
    "transportation",
    "order",
    "sharing",
];

pub(super) fn read(text: &str, limits: &Limits) -> Result<Declarations, Fault> {
    guard::check(text, limits)?;
    // Blank lines before the declaration are not XML, but templates and editors leave them.
    let offset = text.len() - text.trim_start().len();
    let options = roxmltree::ParsingOptions {
        allow_dtd: true,
        nodes_limit: u32::try_from(limits.max_nodes()).unwrap_or(u32::MAX),
        ..Default::default()
    };
    let document = roxmltree::Document::parse_with_options(&text[offset..], options)
        .map_err(|error| syntax_fault(&error, text, offset, limits))?;
    let root = Node { xml: document.root_element(), lines: &Lines::of(text), offset };
    if root.tag() != "objectModel" {
        let cause = format!("the root element is <{}>, not <objectModel>", root.tag());
        return Err(Fault::invalid(root.line(), cause));
    }
    root.check_spelling(&TABLES)?;

    let mut module = Declarations::new(format(root));
    // CERTI's models for HLA 1.3 have these. Stored state from before they were read must not gain any.
    for space in root.children("routingSpace").filter(|_| limits.merges_roots) {
        let dimensions = space.children("dimension").map(|row| named(row, ()));
        module.add_space(&space.name()?, space.line(), dimensions.collect::<Result<_, _>>()?);
    }
    for table in root.children("objects") {
        tree(table, "objectClass", "attribute", &module.spaces, &mut module.objects)?;
    }
    for table in root.children("interactions") {
        tree(table, "interactionClass", "parameter", &module.spaces, &mut module.interactions)?;
    }
    for row in root.rows("dimensions", "dimension") {
        module.dimensions.push(named(row, dimension(row)?)?);
    }
    for row in root.rows("transportations", "transportation") {
        module.transportations.push(named(row, row.parsed("reliable", "Yes or No", boolean)?)?);
    }
    for row in root.rows("updateRates", "updateRate") {
        let hertz =
            |text: &str| text.parse().ok().filter(|rate: &f64| rate.is_finite() && *rate >= 0.0);
        let rate = row.parsed("rate", "a number of hertz, such as 2.5", hertz)?;
        let rate =
            rate.ok_or_else(|| Fault::invalid(row.line(), "this <updateRate> has no rate"))?;
        module.update_rates.push(named(row, rate)?);
    }
    for row in root.children("dataTypes").flat_map(Node::elements).flat_map(Node::elements) {
        if let Some(data_type) = data_types::read(row)? {
            module.data_types.push(named(row, data_type)?);
            module.type_descriptions.push((row.name()?, data_types::describe(row)));
        }
    }
    for table in root.children("switches") {
        switches(table, &mut module)?;
    }
    let time = |tags: [&'static str; 2]| {
        tags.into_iter()
            .flat_map(|tag| root.rows("time", tag))
            .find_map(|row| row.reference("dataType"))
    };
    module.time_type = time(["logicalTime", "timeStamp"]);
    module.interval_type = time(["logicalTimeInterval", "lookahead"]);
    Ok(module)
}

fn syntax_fault(error: &roxmltree::Error, text: &str, offset: usize, limits: &Limits) -> Fault {
    use roxmltree::Error::{NodesLimitReached, UnclosedRootNode, UnexpectedEndOfStream};
    match error {
        NodesLimitReached => limits.too_many_nodes(),
        UnclosedRootNode | UnexpectedEndOfStream => Fault::unreadable(
            line_at(text, text.trim_end().len()),
            "the XML ends before its elements are closed; is the file cut short?",
        ),
        _ => {
            let position = error.pos();
            let cause = error.to_string().replace(&format!(" at {position}"), "");
            let line = line_at(text, offset) - 1 + position.row;
            Fault::unreadable(line, format!("malformed XML in column {}: {cause}", position.col))
        }
    }
}

fn format(root: Node<'_>) -> Format {
    match root.xml.tag_name().namespace() {
        Some(namespace) if namespace.contains("1516-2010") => Format::Xml2010,
        // Drafts of HLA 4 went by 202X.
        Some(namespace) if namespace.contains("1516-202") => Format::Xml2025,
        _ if root.xml.has_attribute("DTDversion") || root.xml.has_attribute("name") => {
            Format::Xml2000
        }
        _ => Format::Xml2010,
    }
}

fn named<T>(row: Node<'_>, value: T) -> Result<Named<T>, Fault> {
    Ok(Named { name: row.name()?, line: row.line(), value })
}

fn tree<'a>(
    table: Node<'a>,
    class_tag: &'a str,
    member_tag: &'a str,
    spaces: &[Named<Vec<String>>],
    classes: &mut Vec<Class>,
) -> Result<(), Fault> {
    table.check_spelling(&PROPERTIES)?;
    let (first, element) = (classes.len(), |node| element(node, spaces));
    for (parent, node) in flatten(table, |node| node.children(class_tag)) {
        let misplaced = |child: &Node<'_>| {
            PROPERTIES[..4].contains(&child.tag())
                && ![class_tag, member_tag].contains(&child.tag())
        };
        if let Some(child) = node.elements().find(misplaced) {
            let cause = format!("<{}> cannot stand in an <{class_tag}>", child.tag());
            return Err(Fault::invalid(child.line(), cause));
        }
        let mut class = Class::new(parent.map(|index| first + index), element(node)?);
        class.members = node.children(member_tag).map(element).collect::<Result<_, _>>()?;
        for directed in node.children("directedInteraction") {
            class.directed.push(named(directed, ())?);
        }
        classes.push(class);
    }
    Ok(())
}

fn element(node: Node<'_>, spaces: &[Named<Vec<String>>]) -> Result<Element, Fault> {
    node.check_spelling(&PROPERTIES)?;
    // The 2000 format lists dimensions in one attribute.
    let listed =
        node.all("dimensions").chain(node.children("dimensions").flat_map(|d| d.all("dimension")));
    let mut dimensions = Vec::new();
    for list in listed {
        let names = list.text.split([' ', ',', '\n', '\t']).filter(|name| !name.is_empty());
        dimensions.extend(names.map(|name| Reference::to(name, list.line)));
    }
    let mut element = Element {
        name: node.name()?,
        line: node.line(),
        // Sharing is a note to the reader, so an odd spelling is no reason to refuse.
        sharing: node.get("sharing").and_then(|sharing| Sharing::from_name(&sharing.text)),
        data_type: node.string("dataType"),
        order: node.parsed("order", "Receive or TimeStamp", Order::from_name)?,
        transportation: node.reference("transportation"),
        dimensions,
        space: None,
        semantics: node.string("semantics"),
    };
    if let Some(space) = node.string("space") {
        element.enter_space(&space, spaces);
    }
    Ok(element)
}

fn dimension(row: Node<'_>) -> Result<Dimension, Fault> {
    let positive = |text: &str| text.parse().ok().filter(|bound| *bound > 0);
    Ok(Dimension {
        upper_bound: row.parsed("upperBound", "a positive integer", positive)?,
        default_range: row.parsed("value", "Excluded, 3, [3) or [3..7)", default_range)?,
    })
}

fn default_range(text: &str) -> Option<DefaultRange> {
    let number = |text: &str| text.trim().parse::<u64>().ok();
    if text.eq_ignore_ascii_case("Excluded") {
        return Some(DefaultRange::Excluded);
    }
    let Some(range) = text.strip_prefix('[') else {
        let point = number(text)?;
        return Some(DefaultRange::Between(point, point.checked_add(1)?));
    };
    let closed = range.ends_with(']');
    let range = range.strip_suffix([')', ']'])?;
    let Some((lower, upper)) = range.split_once("..").or_else(|| range.split_once(',')) else {
        return number(range).map(DefaultRange::From);
    };
    let (lower, upper) = (number(lower)?, number(upper)?.checked_add(closed.into())?);
    (lower < upper).then_some(DefaultRange::Between(lower, upper))
}

fn switches(table: Node<'_>, module: &mut Declarations) -> Result<(), Fault> {
    const ON_OR_OFF: &str = "true or false";
    for &switch in Switch::ALL {
        let setting = match table.children(switch.name()).next() {
            Some(row) if row.get("isEnabled").is_some() => {
                row.parsed("isEnabled", ON_OR_OFF, boolean)?.map(|on| (on, row))
            }
            _ => table.parsed(switch.name(), ON_OR_OFF, boolean)?.map(|on| (on, table)),
        };
        module.switches.extend(setting.map(|(on, node)| (switch, on, node.line())));
    }
    for row in table.children("automaticResignAction") {
        let names: Vec<_> = ResignAction::ALL.iter().map(|action| action.name()).collect();
        let expected = format!("one of {}", names.join(", "));
        let action = row.parsed("resignAction", &expected, ResignAction::from_name)?;
        module.resign_action = action.map(|action| (action, row.line()));
    }
    Ok(())
}

fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" | "yes" | "enabled" => Some(true),
        "false" | "0" | "no" | "disabled" => Some(false),
        _ => None,
    }
}
