//! Reads `standard.mim`, our table of what every federation has.

use super::Limits;
use super::declarations::{Class, Declarations, Dimension, Element, Named, Reference};
use super::lists::{List, Lists};
use crate::{
    Array, Basic, DataType, DefaultRange, Enumerated, Enumerator, Field, Format, Number, Order,
    Record, Sharing,
};

pub(crate) fn declarations() -> Declarations {
    let lists = Lists::parse(include_str!("standard.mim"), &Limits::default())
        .expect("the table is well-formed");
    let mut mim = Declarations::new(Format::Xml2025);
    for list in lists.top() {
        let named = |name: &str| Reference::to(name, list.line());
        match (list.keyword(), list.words()) {
            ("objects", []) => mim.objects = tree(list, true),
            ("interactions", []) => mim.interactions = tree(list, false),
            ("transportation", [name, kind]) => {
                mim.transportations.push(with(named(name), Some(*kind == "reliable")));
            }
            ("dimension", [name, bound @ ..]) => {
                let upper_bound = bound.first().and_then(|bound| bound.parse().ok());
                let dimension =
                    Dimension { upper_bound, default_range: Some(DefaultRange::Excluded) };
                mim.dimensions.push(with(named(name), dimension));
            }
            _ => {
                let types = data_types(list).into_iter();
                mim.data_types.extend(types.map(|(name, data_type)| with(named(name), data_type)));
            }
        }
    }
    mim
}

fn with<T>(Named { name, line, .. }: Reference, value: T) -> Named<T> {
    Named { name, line, value }
}

fn tree(section: List<'_>, objects: bool) -> Vec<Class> {
    let mut classes = Vec::new();
    for (parent, list) in section.classes() {
        let line = list.line();
        // All of it is reliable, and only the roots are in timestamp order.
        let travelling = |name| Element {
            order: Some(if parent.is_none() { Order::TimeStamp } else { Order::Receive }),
            transportation: Some(Reference::to("HLAreliable", line)),
            ..Element::new(name, line)
        };
        let name = list.words()[0];
        let mut element = if objects { Element::new(name, line) } else { travelling(name) };
        for word in &list.words()[1..] {
            match Sharing::from_name(word) {
                Some(sharing) => element.sharing = Some(sharing),
                None => element.dimensions.push(Reference::to(word, line)),
            }
        }
        let sharing =
            if parent.is_none() { Some(Sharing::PublishSubscribe) } else { element.sharing };
        let mut class = Class::new(parent, element);
        for group in list.children().filter(|child| !child.is("class")) {
            class.members.extend(group.words().iter().map(|name| Element {
                data_type: Some(group.keyword().to_owned()),
                ..if objects {
                    Element { sharing, ..travelling(name) }
                } else {
                    Element::new(name, line)
                }
            }));
        }
        classes.push(class);
    }
    classes
}

fn data_types(list: List<'_>) -> Vec<(&str, DataType)> {
    let [first, rest @ ..] = list.words() else { unreachable!("line {} is empty", list.line()) };
    let pairs = |separator| rest.iter().filter_map(move |word| word.split_once(separator));
    let each = |data_type: DataType| rest.iter().map(|&name| (name, data_type.clone())).collect();
    let basic = |number| {
        let bits = first.parse().expect("a size follows the keyword");
        let basic = |name: &str| Basic { bits, little_endian: name.ends_with("LE"), number };
        rest.iter().map(|&name| (name, DataType::Basic(basic(name)))).collect()
    };
    let array = |length, encoding: &str| {
        let (element, encoding) = (first.to_string(), encoding.into());
        each(DataType::Array(Array { element, length, encoding }))
    };
    match list.keyword() {
        "signed" => basic(Number::Signed),
        "unsigned" => basic(Number::Unsigned),
        "float" => basic(Number::Float),
        "simple" => each(DataType::Simple(first.to_string())),
        "array" => array(None, "HLAvariableArray"),
        "empty" => array(Some(0), "HLAfixedArray"),
        "enum" => {
            let enumerators = pairs('=')
                .map(|(name, value)| Enumerator { name: name.into(), values: vec![value.into()] })
                .collect();
            let representation = rest[0].to_owned();
            vec![(first, DataType::Enumerated(Enumerated { representation, enumerators }))]
        }
        "record" => {
            let fields = pairs(':')
                .map(|(name, data_type)| Field { name: name.into(), data_type: data_type.into() })
                .collect();
            vec![(first, DataType::Record(Record { fields, encoding: "HLAfixedRecord".into() }))]
        }
        keyword => unreachable!("the table has no rows of kind `{keyword}`"),
    }
}
