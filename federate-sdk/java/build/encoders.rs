//! Generates the interfaces of the encoders, their factory, and our class for each.
//!
//! The encodings are in written classes. What is generated over them is what the editions declare
//! differently: in HLA 4, a method that changes an element returns it.

use crate::edition::Edition;
use crate::sources::{Sources, join};
use crate::values::HANDLES;

/// Each is a name, a Java type and a size. Those longer than a byte come in both byte orders.
const NUMBERS: [(&str, &str, u8); 12] = [
    ("ASCIIchar", "byte", 1),
    ("byte", "byte", 1),
    ("octet", "byte", 1),
    ("octetPair", "short", 2),
    ("integer16", "short", 2),
    ("integer32", "int", 4),
    ("integer64", "long", 8),
    ("unsignedInteger16", "short", 2),
    ("unsignedInteger32", "int", 4),
    ("unsignedInteger64", "long", 8),
    ("float32", "float", 4),
    ("float64", "double", 8),
];

const ELEMENT: &str = "<T extends DataElement>";
const TIME: &str = "<T extends LogicalTime<T, U>, U extends LogicalTimeInterval<U>>";

#[derive(Default)]
struct Encoder {
    name: String,
    generics: &'static str,
    /// What it iterates over, if anything.
    items: &'static str,
    /// The written class that ours extends.
    parent: String,
    /// The methods that the parent implements.
    inherited: String,
    /// Each method that changes the element: its name and parameters, and its body.
    changers: Vec<(String, String)>,
    /// More of our class.
    members: String,
    /// The parameters of each of the factory's methods, and the body of our constructor for it.
    constructors: Vec<(String, String)>,
}

pub fn generate(sources: &mut Sources) {
    let edition = sources.edition;
    let (mut declared, mut defined) = (String::new(), String::new());
    for encoder in [simple(edition), composite(edition), of_the_rti(edition)].into_iter().flatten()
    {
        let Encoder { name, generics, .. } = &encoder;
        sources.add_api(".encoding", name, &encoder.interface(edition));
        sources.add_library(&format!("Drc{name}"), &encoder.class(edition));
        for (parameters, _) in &encoder.constructors {
            let method = format!("{generics} {} create{name}({parameters})", encoder.java_type());
            let names = parameters.split(", ").filter_map(|it| it.rsplit(' ').next());
            let arguments = join(names, ", ", str::to_owned);
            declared += &format!("{method};\n");
            defined += &format!(
                "public {method} {{ return new Drc{}({arguments}); }}\n",
                encoder.java_type()
            );
        }
    }
    let interface = format!("public interface EncoderFactory {{\n{declared}}}");
    sources.add_api(".encoding", "EncoderFactory", &interface);
    // In 2000 the stand-in for a vendor's factory extends it.
    let access = if edition.is_2000() { "public" } else { "final" };
    let class = format!("{access} class Encoders implements EncoderFactory {{\n{defined}}}");
    sources.add_library("Encoders", &class);

    if edition.is_2000() {
        let interface = "public interface DataElement {
            int getOctetBoundary(); int getEncodedLength(); byte[] toByteArray();
            void encode(ByteWrapper bytes); void decode(ByteWrapper bytes);
        }";
        return sources.add_api(".encoding", "DataElement", interface);
    }
    let (result, throws) = edition.pick(("void", ""), ("DataElement", "throws EncoderException"));
    let encode = edition.pick("", "ByteWrapper encode() throws EncoderException;");
    let interface = format!(
        "public interface DataElement {{
           int getOctetBoundary();
           void encode(ByteWrapper bytes) throws EncoderException;
           {encode}
           int getEncodedLength() {throws};
           byte[] toByteArray() throws EncoderException;
           {result} decode(ByteWrapper bytes) throws DecoderException;
           {result} decode(byte[] bytes) throws DecoderException;
         }}"
    );
    sources.add_api(".encoding", "DataElement", &interface);
}

fn simple(edition: Edition) -> Vec<Encoder> {
    let mut encoders = vec![number("unicodeChar", "short", 2)];
    for (name, value, size) in NUMBERS {
        if edition.is_hla4() || !name.starts_with("unsigned") {
            let orders: &[_] = if size == 1 { &[""] } else { &["BE", "LE"] };
            encoders.extend(orders.iter().map(|it| number(&format!("{name}{it}"), value, size)));
        }
    }
    encoders.extend([
        valued("boolean", "BooleanElement", "boolean", "", ""),
        valued("ASCIIstring", "StringElement", "String", "", "1"),
        valued("unicodeString", "StringElement", "String", "", "2"),
    ]);
    encoders.push(opaque("opaqueData"));
    if edition.is_2000() {
        let mut time = opaque("logicalTime");
        let body = "set(new byte[value.encodedLength()]); value.encode(getValue(), 0);";
        time.constructors[1] = ("LogicalTime value".to_owned(), body.to_owned());
        encoders.extend([opaque("handle"), time]);
    }
    encoders
}

fn opaque(name: &str) -> Encoder {
    let mut encoder = valued(name, "OpaqueElement", "byte[]", "", "");
    encoder.items = "Byte";
    encoder.inherited += "int size(); byte get(int index);";
    encoder
}

fn number(name: &str, value: &str, size: u8) -> Encoder {
    let (from_bits, to_bits) = match value {
        "float" => {
            ("Float.intBitsToFloat((int) bits)".to_owned(), "Float.floatToRawIntBits(value)")
        }
        "double" => {
            ("Double.longBitsToDouble(bits)".to_owned(), "Double.doubleToRawLongBits(value)")
        }
        _ => (format!("({value}) bits"), "value"),
    };
    let layout = format!("{size}, {}", !name.ends_with("LE"));
    let members = format!(
        "public {value} getValue() {{ return {from_bits}; }}
         private void set({value} value) {{ bits = {to_bits}; }}
         Object content() {{ return getValue(); }}"
    );
    Encoder { members, ..valued(name, "NumberElement", value, "", &layout) }
}

/// An encoder of one value. `given` is a parameter that comes before the value.
fn valued(name: &str, parent: &str, value: &str, given: &str, to_parent: &str) -> Encoder {
    let separator = if given.is_empty() { "" } else { ", " };
    Encoder {
        name: format!("HLA{name}"),
        parent: parent.to_owned(),
        inherited: format!("{value} getValue();"),
        changers: vec![(format!("setValue({value} value)"), "set(value);".to_owned())],
        constructors: vec![
            (given.to_owned(), format!("super({to_parent});")),
            (
                format!("{given}{separator}{value} value"),
                format!("super({to_parent}); set(value);"),
            ),
        ],
        ..Encoder::default()
    }
}

fn composite(edition: Edition) -> Vec<Encoder> {
    let pairs = |rows: &[(&str, &str)]| {
        rows.iter().map(|&(left, right)| (left.to_owned(), right.to_owned())).collect()
    };
    let sequence = |name: &str, items| Encoder {
        name: format!("HLA{name}"),
        generics: if items == "T" { ELEMENT } else { "" },
        items,
        parent: format!("Sequence<{items}>"),
        inherited: format!("int size(); {items} get(int index);"),
        ..Encoder::default()
    };
    let variant = |name: &str, parent: &str| Encoder {
        name: format!("HLA{name}"),
        generics: ELEMENT,
        parent: format!("{parent}<T>"),
        inherited: "T getDiscriminant(); DataElement getValue()".to_owned()
            + edition.pick(";", " throws EncoderException; boolean equals(Object other);"),
        changers: pairs(&[
            ("setVariant(T discriminant, DataElement value)", "define(discriminant, value);"),
            ("setDiscriminant(T discriminant)", "choose(discriminant);"),
        ]),
        constructors: pairs(&[("T discriminant", "choose(discriminant);")]),
        ..Encoder::default()
    };

    let mut record = sequence("fixedRecord", "DataElement");
    record.inherited += "void add(DataElement field);";
    record.members = "public void add(DataElement field) { append(field); }".to_owned();
    record.constructors = pairs(&[("", "")]);
    let mut fixed = sequence("fixedArray", "T");
    fixed.constructors = pairs(&[
        ("DataElementFactory<T> factory, int size", "resize(size, factory);"),
        ("T... elements", "appendAll(elements);"),
    ]);
    let mut variable = sequence("variableArray", "T");
    variable.parent = "VariableArray<T>".to_owned();
    variable.changers = pairs(&[
        ("addElement(T element)", "append(element);"),
        ("resize(int size)", "resize(size, factory);"),
    ]);
    variable.constructors = pairs(&[(
        "DataElementFactory<T> factory, T... elements",
        "super(factory); appendAll(elements);",
    )]);

    if edition.is_2000() {
        let with_factory = ("DataElementFactory<T> factory", "super(factory);");
        variable.constructors = pairs(&[("", "super(null);"), with_factory]);
        return vec![record, variable];
    }
    let mut encoders = vec![record, fixed, variable, variant("variantRecord", "VariantRecord")];
    if edition.is_hla4() {
        encoders.push(variant("extendableVariantRecord", "ExtendableRecord"));
    }
    encoders
}

/// HLA 4 has encoders for the values that only an RTI ambassador can decode.
fn of_the_rti(edition: Edition) -> Vec<Encoder> {
    let encoder = |name: &str, generics, value: &str, decoder: &str| {
        let parent = format!("RtiElement<{value}>");
        let members = format!(
            "byte[] pack({value} value) throws RTIexception {{
               byte[] bytes = new byte[value.encodedLength()];
               value.encode(bytes, 0);
               return bytes;
             }}
             {value} unpack(byte[] bytes) throws RTIexception {{
               return ({value}) rti.{decoder}(bytes, 0);
             }}"
        );
        Encoder { generics, members, ..valued(name, &parent, value, "RTIambassador rti", "rti") }
    };
    let mut encoders = vec![
        encoder("logicalTime", TIME, "T", "getTimeFactory().decodeTime"),
        encoder("logicalTimeInterval", TIME, "U", "getTimeFactory().decodeInterval"),
    ];
    for handle in HANDLES.split_whitespace().map(|kind| format!("{kind}Handle")) {
        let decoder = format!("get{handle}Factory().decode");
        encoders.push(encoder(&crate::sources::lower_first(&handle), "", &handle, &decoder));
    }
    edition.pick(Vec::new(), encoders)
}

impl Encoder {
    fn java_type(&self) -> String {
        let arguments = match self.generics {
            ELEMENT => "<T>",
            TIME => "<T, U>",
            _ => "",
        };
        format!("{}{arguments}", self.name)
    }

    fn decoders() -> [(String, String); 2] {
        ["ByteWrapper", "byte[]"].map(|source| {
            (format!("decode({source} bytes) throws DecoderException"), "load(bytes);".to_owned())
        })
    }

    fn interface(&self, edition: Edition) -> String {
        let Self { name, generics, items, inherited, .. } = self;
        let result = edition.pick("void".to_owned(), self.java_type());
        let decoders = edition.pick(Vec::new(), Self::decoders().into());
        let changers = self.changers.iter().chain(&decoders);
        let mut members = join(changers, "\n", |(method, _)| format!("{result} {method};"));
        let mut parents = "DataElement".to_owned();
        if !items.is_empty() {
            parents += &format!(", Iterable<{items}>");
            members += &format!("Iterator<{items}> iterator();");
        }
        format!(
            "public interface {name}{generics} extends {parents} {{\n{inherited}\n{members}\n}}"
        )
    }

    fn class(&self, edition: Edition) -> String {
        let Self { name, generics, parent, members, .. } = self;
        let interface = self.java_type();
        let (result, end) = edition.pick(("void", ""), (&interface, "return this;"));
        let constructors = join(&self.constructors, "\n", |(parameters, body)| {
            format!("Drc{name}({parameters}) {{ {body} }}")
        });
        let changers =
            join(self.changers.iter().chain(&Self::decoders()), "\n", |(method, body)| {
                format!("public {result} {method} {{ {body} {end} }}")
            });
        format!(
            "final class Drc{name}{generics} extends {parent} implements {interface} {{
               {constructors}\n{changers}\n{members}
             }}"
        )
    }
}
